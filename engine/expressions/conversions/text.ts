import { compileDateFormatter, formatIsoDate } from '../../dates/format.ts';
import { LocalTime } from '../../dates/local-time.ts';
import { utc } from '../../dates/time-zone.ts';
import { CommandError, location } from '../../errors.ts';
import type { Timestamp } from '../../values/scalars.ts';
import { isNullish, type MaybeValue, typeName } from '../../values/value.ts';
import { sixDigitText } from './double-text.ts';

/** The loose coercion of the older string operators, in which null is the empty string. */
export function coerceToString(value: MaybeValue): string {
  if (typeof value === 'string') return value;
  if (typeof value === 'number') return sixDigitText(value);
  if (typeof value === 'bigint') return String(value);
  if (isNullish(value)) return '';
  if (typeof value === 'object' && !Array.isArray(value)) {
    switch (value.type) {
      case 'int':
        return String(value.value);
      case 'decimal':
        return value.toString();
      case 'date':
        return formatIsoDate(value.millis);
      case 'timestamp':
        return timestampText(value);
      case 'symbol':
        return value.text;
      case 'javascript':
        return value.code;
    }
  }
  const message = `can't convert from BSON type ${typeName(value)} to String`;
  throw new CommandError(location(16007), message);
}

const monthText = compileDateFormatter('%b');
const clockText = compileDateFormatter('%H:%M:%S');

function timestampText({ seconds, increment }: Timestamp): string {
  const time = new LocalTime(BigInt(seconds * 1000), utc);
  const day = String(time.dayOfMonth).padStart(2);
  return `${monthText(time)} ${day} ${clockText(time)}:${increment}`;
}
