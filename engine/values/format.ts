import { isNumeric, type MaybeValue, type TaggedValue, toDouble } from './value.ts';

const lengthMax = 400;

/** A value in shell notation for an error message, cut short if it is long. */
export function formatValue(value: MaybeValue, room = lengthMax): string {
  if (typeof value === 'string') {
    return JSON.stringify(value.length > room ? `${value.slice(0, Math.max(room, 0))}...` : value);
  }
  if (value === undefined) return 'missing';
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) return formatList('[]', value, room, formatValue);
  return formatTagged(value, room);
}

function formatList<T>(
  brackets: string,
  items: readonly T[],
  room: number,
  format: (item: T, room: number) => string,
): string {
  let text = '';
  for (const item of items) {
    if (text !== '') text += ', ';
    if (text.length >= room) return `${brackets[0]} ${text}... ${brackets[1]}`;
    text += format(item, room - text.length - 4);
  }
  return text === '' ? brackets : `${brackets[0]} ${text} ${brackets[1]}`;
}

function formatTagged(value: TaggedValue, room: number): string {
  switch (value.type) {
    case 'object':
      return formatList('{}', value.entries(), room, ([name, field], left) => {
        return `${name.slice(0, lengthMax)}: ${formatValue(field, left)}`;
      });
    case 'decimal':
      return value.toString();
    case 'objectId':
      return `ObjectId('${value.hex}')`;
    case 'date':
      return `new Date(${value.millis})`;
    case 'timestamp':
      return `Timestamp(${value.seconds}, ${value.increment})`;
    case 'regex':
      return `/${value.pattern.slice(0, lengthMax)}/${value.flags}`;
    case 'binData':
      return `BinData(${value.subtype}, ${value.bytes.toString('hex', 0, 64).toUpperCase()})`;
    default:
      return isNumeric(value) ? String(toDouble(value)) : value.type;
  }
}
