import { Code, CommandError, hasCode, location } from '../../errors.ts';
import { isNullish } from '../../values/value.ts';
import type { ExpressionDefinition } from '../definition.ts';
import { namedArguments } from '../named-arguments.ts';
import type { ConversionOptions } from './conversion.ts';
import { isBigEndian, readFormat, readSubtype, readTarget } from './convert-arguments.ts';
import { convertValue, type TargetType } from './converters.ts';

/** A date whose year has no four digits keeps its own code, yet `onError` covers it. */
function isAboutTheInput(error: unknown): boolean {
  return hasCode(error, Code.ConversionFailure) || hasCode(error, location(18537));
}

export const convert: ExpressionDefinition = {
  name: '$convert',
  parse(operand, compiler) {
    const written = namedArguments('$convert', operand, {
      notObject: Code.FailedToParse,
      unknown: Code.FailedToParse,
      required: { input: Code.FailedToParse, to: Code.FailedToParse },
      optional: ['format', 'byteOrder', 'onError', 'onNull'],
    });
    const inputOf = compiler.compile(written.input);
    const toOf = compiler.compile(written.to);
    const formatOf = compiler.compile(written.format ?? null);
    const byteOrderOf = compiler.compile(written.byteOrder ?? null);
    const onNull = compiler.compile(written.onNull ?? null);
    const onError = written.onError === undefined ? undefined : compiler.compile(written.onError);
    return (scope) => {
      const to = toOf(scope);
      const input = inputOf(scope);
      const target = readTarget(to);
      if (isNullish(input)) return onNull(scope);
      if (!target) return null;
      const options = {
        format: readFormat(formatOf(scope)),
        subtype: target === 'binData' ? readSubtype(to) : 0,
        bigEndian: isBigEndian(byteOrderOf(scope)),
      };
      try {
        return convertValue(input, target, options);
      } catch (error) {
        if (onError && isAboutTheInput(error)) return onError(scope);
        throw error;
      }
    };
  },
};

const shorthandOptions: ConversionOptions = { format: 'auto', subtype: 0, bigEndian: false };

export function shorthand(name: string, target: TargetType): ExpressionDefinition {
  return {
    name,
    parse(operand, compiler) {
      const operands = Array.isArray(operand) ? operand : [operand];
      const [inputOf, ...others] = operands.map((expression) => compiler.compile(expression));
      if (!inputOf || others.length > 0) {
        throw new CommandError(
          location(50723),
          `${name} takes one argument, not ${operands.length}`,
        );
      }
      return (scope) => {
        const input = inputOf(scope);
        return isNullish(input) ? null : convertValue(input, target, shorthandOptions);
      };
    },
  };
}
