import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readName } from '../../../engine/bson/names.ts';
import { seed } from '../../support/arbitraries.ts';

test('a name reads the same whatever was read before it', () => {
  // 'Aa' and 'BB' share a hash, and the bytes of 'é' are the characters of 'Ã©'.
  const name = fc.string({
    unit: fc.constantFrom('Aa', 'BB', 'é', 'Ã©', 'x'.repeat(20)),
    maxLength: 3,
  });
  fc.assert(
    fc.property(name, (text) => {
      const bytes = Buffer.from(`-${text}-`);
      expect(readName(bytes, 1, bytes.length - 1)).toBe(text);
    }),
    { seed, numRuns: 1000 },
  );
});
