import { expect, test } from 'vitest';
import { describeUpdate } from '../../../engine/update/description.ts';
import { doc } from '../../support/values.ts';

test('the event of an array that was padded far names the array, not each element', () => {
  const pathsAfter = (count) => {
    const after = doc({ a: [1, ...Array(count).fill(null)] });
    return [
      ...describeUpdate(doc({ a: [1] }), after)
        .get('updatedFields')
        .names(),
    ];
  };
  expect(pathsAfter(2)).toEqual(['a.1', 'a.2']);
  expect(pathsAfter(5000)).toEqual(['a']);
});
