import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { compileRegex } from '../../../engine/regex/compile.ts';
import { Matcher } from '../../../engine/regex/matcher.ts';
import { toNative } from '../../../engine/regex/native.ts';
import { parseRegex } from '../../../engine/regex/parse.ts';
import { literalPrefix } from '../../../engine/regex/prefix.ts';
import { toProgram } from '../../../engine/regex/program.ts';
import { Regex } from '../../../engine/values/scalars.ts';

function found(pattern, flags, text) {
  const match = compileRegex(pattern, flags).exec(text, 0);
  return match ? [match.text, ...match.captures] : null;
}

function foundByMatcher(pattern, flags, text) {
  const bounds = new Matcher(toProgram(parseRegex(pattern, flags))).search(text, 0);
  if (!bounds) return null;
  return Array.from({ length: bounds.length / 2 }, (_, group) =>
    bounds[2 * group] < 0 ? undefined : text.slice(bounds[2 * group], bounds[2 * group + 1]),
  );
}

const withCode = (code) => expect.objectContaining({ code });

test.each([
  ['end$', '', 'the end\n', ['end']],
  ['end$', '', 'the end\n\n', null],
  ['end\\z', '', 'the end\n', null],
  ['end\\Z', 'm', 'end\nend!', null],
  ['\\Atwo', 'm', 'one\ntwo', null],
  ['^t.*$', 'm', 'one\ntwo\nthree', ['two']],
  ['\\n^', 'm', 'one\n', null],
  ['a.b', '', 'a\rb', ['a\rb']],
  ['a.b', '', 'a\nb', null],
  ['a.b', 's', 'a\nb', ['a\nb']],
  ['^.$', '', '🦊', ['🦊']],
  ['\\B', '', 'a🦊b', null],
  ['a b # note\n [ ]c\\ ', 'x', 'ab c ', ['ab c ']],
  ['ÖL', 'i', 'Motoröl', ['öl']],
  ['[α-γ]+', 'i', 'ΑΒΓΔ', ['ΑΒΓ']],
  ['\\w', 'i', '\u212a', null],
  ['a(?i)b(?-i)c', '', 'aBC aBc', ['aBc']],
  ['(?i:a)b', '', 'AB Ab', ['Ab']],
  ['(a(?i)b|c)d', '', 'CD Cd', ['Cd', 'C']],
  ['(?U)a+', '', 'aaa', ['a']],
  ['(?n)(a)(?<x>b)', '', 'ab', ['ab', 'b']],
  ['[[:digit:][:upper:]]+', '', 'ab1C2d', ['1C2']],
  ['[[:^alpha:]]', '', 'ab-', ['-']],
  ['[^\\W\\d]+', '', '12ab_3', ['ab_']],
  ['[]x-]+', '', 'a]-x', [']-x']],
  ['\\Q(a+)\\E+', '', '(a+))', ['(a+))']],
  ['x{,2}', '', 'x{,2}', ['x{,2}']],
  ['\\x41\\x{1F98A}\\101\\cJ\\e', '', 'A🦊A\n\x1b', ['A🦊A\n\x1b']],
  ['\\p{Greek}+\\PL\\p{^Ll}', '', 'aβγ1Z', ['βγ1Z']],
  ['\\s', '', '\u00a0', null],
  ['\\h\\R', '', '\u00a0\r\n', ['\u00a0\r\n']],
  ['(*UCP)\\b\\w+', '', ' étè', ['étè']],
  ['(?<=\\$|USD )\\d+', '', '5 USD 70', ['70']],
  ['(?<!🦊)x(?=y)(?!yz)', '', '🦊xy xyz', null],
  ['(?P<q>["\']).*?(?P=q)', '', `say "it's" now`, [`"it's"`, '"']],
  ['(?<w>é)\\k<w>\\g{-1}', 'i', 'éÉé', ['éÉé', 'é']],
  ['(x)?y\\1', '', 'y', null],
  ['(?:(a)|(b))+', '', 'ab', ['ab', 'a', 'b']],
  ['(a*)*', '', 'aa', ['aa', '']],
  ['a++a', '', 'aaa', null],
  ['(?>a|ab)c', '', 'abc', null],
  ['(?|(a)|(b))', '', 'b', ['b', 'b']],
  ['^(<)?a(?(1)>|!)', '', '<a>', ['<a>', '<']],
  ['\\((?:[^()]|(?R))*\\)', '', '((a)(b)', ['(a)']],
  ['(?(DEFINE)(?<n>\\d+))(?&n)-(?&n)', '', '10-200', ['10-200', undefined]],
  ['id=\\K\\d+', '', 'id=42', ['42']],
])('/%s/%s on %j', (pattern, flags, text, expected) => {
  expect(found(pattern, flags, text)).toEqual(expected);
  expect(foundByMatcher(pattern, flags, text)).toEqual(expected);
});

test.each([
  '(a',
  'a)',
  '[a',
  '[z-a]',
  '*a',
  'a**',
  '^*',
  'a{3,2}',
  'a{70000}',
  '(?:a{999}){999}',
  '\\',
  '\\y',
  '\\2(a)',
  '\\p{Nonsense}',
  '[[:nonsense:]]',
  '(?<=a+)b',
  '(?<n>a)(?<n>b)',
  '(*SKIP)',
  `${'('.repeat(300)}${')'.repeat(300)}`,
])('refuses the pattern %s', (pattern) => {
  expect(() => compileRegex(pattern, '')).toThrow(withCode(51091));
});

test('refuses an unknown flag', () => {
  expect(() => compileRegex('a', 'ig')).toThrow(withCode(51108));
});

describe('patterns that make plain backtracking run for ever', () => {
  const text = `b-${'a'.repeat(30_000)}!`;

  test.each(['^b-(a+)+$', '(a|aa)+b', '-(a*)*b', '-.*.*.*b', '(\\w+\\s?)+$', '(?:a?){30}a{30}b'])(
    '%s gets its answer',
    (pattern) => {
      expect(compileRegex(pattern, '').test(text)).toBe(false);
    },
  );

  test('a match behind the failures is still found, with its groups', () => {
    expect(found('(a+)+b', '', `${text}aab`)).toEqual(['aab', 'aa']);
  });

  test.each(['^(a+)+\\1$', '^(?=(a+)+$)', '(?R)'])('%s is stopped and stays usable', (pattern) => {
    const regex = compileRegex(`^ok|${pattern}`, '');
    expect(() => regex.test(text.slice(-60))).toThrow(withCode(51156));
    expect(regex.test('ok')).toBe(true);
  });
});

test('simple patterns run natively on texts of ordinary length', () => {
  const lengthMax = (pattern) => toNative(parseRegex(pattern, 'i')).textLengthMax;
  expect(lengthMax('needle')).toBe(2 ** 24);
  expect(lengthMax('^user\\d+$')).toBeGreaterThan(10_000);
  expect(lengthMax('^(?:a+)+$')).toBeLessThan(32);
});

test('the matcher agrees with V8 wherever both can run a pattern', () => {
  const quantifier = fc.constantFrom('', '', '*', '+', '?', '+?', '{1,2}');
  const { pattern } = fc.letrec((tie) => ({
    atom: fc.oneof(
      { maxDepth: 2 },
      fc.constantFrom('a', 'b', '.', '[^a]', '\\w', '🦊'),
      fc
        .tuple(fc.constantFrom('(', '(?:', '(?=', '(?!'), tie('pattern'))
        .map((p) => `${p.join('')})`),
    ),
    pattern: fc
      .array(fc.tuple(tie('atom'), quantifier, fc.constantFrom('', '', '', '|a', '$', '\\b')), {
        minLength: 1,
        maxLength: 3,
      })
      .map((parts) => parts.flat().join('')),
  }));
  const texts = fc.string({ unit: fc.constantFrom('a', 'b', 'A', '\n', '🦊'), maxLength: 8 });
  fc.assert(
    fc.property(pattern, fc.constantFrom('', 'i', 'ms'), texts, (source, flags, text) => {
      fc.pre(toNative(parseRegex(source, flags))?.textLengthMax >= text.length);
      expect(foundByMatcher(source, flags, text)).toEqual(found(source, flags, text));
    }),
    { seed: 7, numRuns: 300 },
  );
});

test.each([
  ['^abc', '', 'abc'],
  ['\\Aa\\.b.*', 'm', 'a.b'],
  ['^abc?', '', 'ab'],
  ['^ab+c', '', 'ab'],
  ['^(ab)c[de]', '', 'abc'],
  ['^a b', 'x', 'ab'],
  ['^12ab', 'i', '12'],
  ['^\\Qa*\\E', '', 'a*'],
  ['^ab|cd', '', ''],
  ['^abc', 'm', ''],
  ['abc', '', ''],
])('the prefix of /%s/%s is %j', (pattern, flags, prefix) => {
  expect(literalPrefix(new Regex(pattern, flags))).toBe(prefix);
});
