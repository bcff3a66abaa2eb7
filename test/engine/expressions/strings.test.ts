import { BSONRegExp } from 'bson';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { searcherFor, splitText } from '../../../engine/expressions/strings/text.ts';
import { decimal, evaluate, expected, failsWith } from '../../support/values.ts';

const row = { city: 'Tromsø 🦊 by', word: 'banana', count: 7 };
const hit = (match, idx, captures = []) => ({ match, idx, captures });

test.each([
  [{ $concat: ['$word', '-', '$word'] }, 'banana-banana'],
  [{ $concat: ['$word', '$absent', '$count'] }, null],
  [{ $concat: ['$count', '$absent'] }, failsWith(16702)],
  [{ $split: ['$word', 'an'] }, ['b', '', 'a']],
  [{ $split: ['$count', null] }, null],
  [{ $split: ['$word', ''] }, failsWith(40087)],
  [{ $replaceOne: { input: '$word', find: 'a', replacement: 'o$&' } }, 'bo$&nana'],
  [{ $replaceAll: { input: '$word', find: 'ana', replacement: '_' } }, 'b_na'],
  [{ $replaceAll: { input: 'ø🦊', find: '', replacement: '.' } }, '.ø.🦊.'],
  [{ $replaceAll: { input: null, find: '$count', replacement: '' } }, failsWith(10503901)],
  [{ $trim: { input: '\u2003\0 fjord\u3000\n' } }, 'fjord\u3000'],
  [{ $trim: { input: '🦊🦁x🦊', chars: '🦊' } }, '🦁x'],
  [{ $ltrim: { input: '$word', chars: 'ab' } }, 'nana'],
  [{ $rtrim: { input: '$word', chars: 'an' } }, 'b'],
  [{ $rtrim: { input: '$word', chars: '$absent' } }, null],
  [{ $toUpper: '$city' }, 'TROMSø 🦊 BY'],
  [{ $toLower: 'ÅRE@[' }, 'Åre@['],
  [{ $toLower: '$count' }, '7'],
  [{ $strcasecmp: ['BANANA', '$word'] }, 0],
  [{ $strcasecmp: ['_', '$word'] }, 1],
  [{ $strLenBytes: '$city' }, 15],
  [{ $strLenCP: '$city' }, 11],
  [{ $strLenCP: '$absent' }, failsWith(34471)],
  [{ $indexOfBytes: ['$city', 'by'] }, 13],
  [{ $indexOfBytes: ['$word', 'nan', 0, 4] }, -1],
  [{ $indexOfBytes: ['$word', '', 7] }, -1],
  [{ $indexOfCP: ['$city', 'by', 8] }, 9],
  [{ $indexOfCP: ['$word', 'a', 1.5] }, failsWith(40096)],
  [{ $indexOfCP: ['$word', 'a', 0, -2] }, failsWith(40097)],
  [{ $substr: ['$word', 2.9, -1] }, 'nana'],
  [{ $substrBytes: ['$city', decimal('7.5'), 4n] }, '🦊'],
  [{ $substrBytes: ['$city', 6, 1] }, failsWith(28656)],
  [{ $substrBytes: ['$city', 0, 6] }, failsWith(28657)],
  [{ $substrCP: ['$city', 5, 3] }, 'ø 🦊'],
  [{ $substrCP: ['$city', -1, 3] }, failsWith(34455)],
  [{ $regexMatch: { input: '$city', regex: '^TROMSØ', options: 'i' } }, true],
  [{ $regexMatch: { input: '$absent', regex: '$word' } }, false],
  [
    { $regexMatch: { input: '$word', regex: new BSONRegExp('a', 'i'), options: 's' } },
    failsWith(51107),
  ],
  [{ $regexMatch: { input: '$absent', regex: '[' } }, failsWith(51111)],
  [{ $regexFind: { input: '$city', regex: '(x)?(b)y' } }, hit('by', 9, [null, 'b'])],
  [{ $regexFind: { input: '$city', regex: '$word' } }, null],
  [{ $regexFindAll: { input: '🦊a🦊a', regex: 'a' } }, [hit('a', 1), hit('a', 3)]],
  [{ $regexFindAll: { input: '🦊a', regex: 'x*' } }, [hit('', 0), hit('', 1)]],
  [{ $regexFindAll: { input: '$word', regex: null } }, []],
])('string expression %#: %o', (expression, result) => {
  expect(evaluate(expression, row)).toBe(expected(result));
});

test('a long needle is found where indexOf finds it', () => {
  const blocks = (minLength, maxLength) =>
    fc
      .array(fc.constantFrom('a'.repeat(100), 'ab'.repeat(50)), { minLength, maxLength })
      .map((parts) => parts.join(''));
  fc.assert(
    fc.property(blocks(5, 30), blocks(3, 4), fc.nat(300), (text, needle, from) => {
      expect(searcherFor(needle)(text, from)).toBe(text.indexOf(needle, from));
      expect(splitText(text, needle, 100)).toEqual(text.split(needle));
    }),
    { seed: 11 },
  );
});
