import { stepBack, unitsAt } from '../../regex/text-tests.ts';
import { isNullish } from '../../values/value.ts';
import type { ExpressionDefinition } from '../definition.ts';
import { namedArguments } from '../named-arguments.ts';
import { stringOperand } from '../operands.ts';

function codePointsOf(text: string): Set<number | undefined> {
  const codePoints = new Set<number | undefined>();
  for (let at = 0; at < text.length; at += unitsAt(text, at)) codePoints.add(text.codePointAt(at));
  return codePoints;
}

const whitespace = codePointsOf(
  '\0\t\n\v\f\r \u00a0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a',
);

type Side = 'start' | 'end' | 'both';

function trim(text: string, unwanted: ReadonlySet<number | undefined>, side: Side): string {
  let start = 0;
  let end = text.length;
  while (side !== 'end' && unwanted.has(text.codePointAt(start))) start += unitsAt(text, start);
  while (side !== 'start' && end > start) {
    const last = stepBack(text, end, 1);
    if (!unwanted.has(text.codePointAt(last))) break;
    end = last;
  }
  return text.slice(start, end);
}

function trimming(name: string, side: Side): ExpressionDefinition {
  const inputSubject = `The input of ${name}`;
  const charsSubject = `The 'chars' of ${name}`;
  return {
    name,
    parse(operand, compiler) {
      const parts = namedArguments(name, operand, {
        notObject: 50696,
        unknown: 50694,
        required: { input: 50695 },
        optional: ['chars'],
      });
      const input = compiler.compile(parts.input);
      const chars = parts.chars === undefined ? undefined : compiler.compile(parts.chars);
      return (scope) => {
        const value = input(scope);
        if (isNullish(value)) return null;
        const text = stringOperand(value, 50699, inputSubject);
        if (!chars) return trim(text, whitespace, side);
        const listed = chars(scope);
        if (isNullish(listed)) return null;
        return trim(text, codePointsOf(stringOperand(listed, 50700, charsSubject)), side);
      };
    },
  };
}

export const trimExpressions: readonly ExpressionDefinition[] = [
  trimming('$trim', 'both'),
  trimming('$ltrim', 'start'),
  trimming('$rtrim', 'end'),
];
