import { Code, CommandError, location } from '../../errors.ts';
import { add, narrowLong, subtract } from '../../numbers/arithmetic.ts';
import { fitsLong, roundToLong } from '../../numbers/coerce.ts';
import { BsonDate, int32 } from '../../values/scalars.ts';
import { isNullish, isNumeric, type Numeric, typeName } from '../../values/value.ts';
import { defineExpression } from '../definition.ts';
import { defineBinary } from './operands.ts';

const zero = int32(0);

function checkedMillis(millis: bigint | undefined): bigint {
  if (millis !== undefined && fitsLong(millis)) return millis;
  throw new CommandError(Code.Overflow, 'Date overflow: milliseconds must fit a 64-bit integer');
}

function shiftDate(date: BsonDate, sign: bigint, millis: Numeric): BsonDate {
  return new BsonDate(checkedMillis(date.millis + sign * checkedMillis(roundToLong(millis))));
}

export const addExpression = defineExpression({
  name: '$add',
  arity: { min: 0 },
  compile: (operands) => (scope) => {
    let total: Numeric = zero;
    let date: BsonDate | undefined;
    let sawLong = false;
    for (const operand of operands) {
      const value = operand(scope);
      if (isNumeric(value)) {
        if (date) date = shiftDate(date, 1n, value);
        else total = add(total, value);
        sawLong ||= typeof value === 'bigint';
      } else if (value instanceof BsonDate) {
        if (date) throw new CommandError(location(16612), '$add takes only one date');
        date = shiftDate(value, 1n, total);
      } else if (isNullish(value)) return null;
      else {
        const message = `$add only supports numeric or date types, not ${typeName(value)}`;
        throw new CommandError(Code.TypeMismatch, message);
      }
    }
    // Ints that overflowed on the way and came back are an int.
    return date ?? (typeof total === 'bigint' && !sawLong ? narrowLong(total) : total);
  },
});

export const subtractExpression = defineBinary('$subtract', (left, right) => {
  if (isNumeric(left) && isNumeric(right)) return subtract(left, right);
  if (left instanceof BsonDate) {
    if (isNumeric(right)) return shiftDate(left, -1n, right);
    if (right instanceof BsonDate) return checkedMillis(left.millis - right.millis);
  }
  const message = `Cannot $subtract ${typeName(right)} from ${typeName(left)}`;
  throw new CommandError(Code.TypeMismatch, message);
});
