import { badValue } from '../errors.ts';
import { Document } from '../values/document.ts';
import { formatValue } from '../values/format.ts';
import { isNumeric, type MaybeValue, toDouble, type Value } from '../values/value.ts';
import { fromDegrees, type Vector } from './sphere/vector.ts';

/** A point of the plane, or a longitude and a latitude in degrees. */
export type Pair = readonly [x: number, y: number];

/** Legacy syntax takes an object wherever it takes an array, and reads its values in order. */
export function membersOf(value: MaybeValue): readonly Value[] | undefined {
  if (value instanceof Document) return value.entries().map(([, member]) => member);
  return Array.isArray(value) ? value : undefined;
}

/** Whether a value is meant as a coordinate pair rather than as GeoJSON or a list. */
export function isLegacyPoint(value: MaybeValue): boolean {
  if (Array.isArray(value)) return isNumeric(value[0]);
  return value instanceof Document && isNumeric(value.first()?.[1]) && !value.has('coordinates');
}

/** The first two members, whatever follows them, such as an altitude. */
export function parseLeadingPair(value: MaybeValue): Pair {
  const [x, y] = membersOf(value) ?? [];
  if (!isNumeric(x) || !isNumeric(y)) {
    throw badValue(`A point must be two numbers, not ${formatValue(value)}`);
  }
  const pair = [toDouble(x), toDouble(y)] as const;
  if (!pair.every(Number.isFinite)) {
    throw badValue(`A point's coordinates must be finite: ${formatValue(value)}`);
  }
  return pair;
}

export function parsePair(value: MaybeValue): Pair {
  if ((membersOf(value)?.length ?? 0) > 2) {
    throw badValue(`A point must be just two numbers, not ${formatValue(value)}`);
  }
  return parseLeadingPair(value);
}

export function onSphere([longitude, latitude]: Pair): Vector {
  if (Math.abs(longitude) > 180 || Math.abs(latitude) > 90) {
    throw badValue(`longitude/latitude is out of bounds, lng: ${longitude} lat: ${latitude}`);
  }
  return fromDegrees(longitude, latitude);
}
