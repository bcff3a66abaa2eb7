import { Code, hasCode } from '../errors.ts';
import { Document } from '../values/document.ts';
import type { Value } from '../values/value.ts';
import { isLegacyPoint, onSphere, type Pair, parseLeadingPair } from './coordinates.ts';
import { parseGeoJson } from './geojson.ts';
import { withBoundedEffort } from './sphere/effort.ts';
import { type Geometry, geometryOf } from './sphere/geometry.ts';

/** The locations in a field, which holds one or an array of them. */
export function locationsIn(value: Value): readonly Value[] {
  return Array.isArray(value) && !isLegacyPoint(value) ? value : [value];
}

export function parseLocation(location: Value): Geometry {
  if (!isLegacyPoint(location)) return withBoundedEffort(() => parseGeoJson(location));
  return geometryOf({ points: [onSphere(parseLeadingPair(location))] });
}

function unlessInvalid<T>(parse: () => T): T | undefined {
  try {
    return parse();
  } catch (error) {
    if (hasCode(error, Code.BadValue)) return undefined;
    throw error;
  }
}

/** A query passes over a value that is no valid location. */
export function storedGeometry(value: Value): Geometry | undefined {
  if (!(value instanceof Document) && !isLegacyPoint(value)) return undefined;
  return unlessInvalid(() => parseLocation(value));
}

/** The point that the shapes of the plane see: a legacy pair, or a GeoJSON Point's coordinates. */
export function storedPair(value: Value): Pair | undefined {
  if (isLegacyPoint(value)) return unlessInvalid(() => parseLeadingPair(value));
  const isPoint = value instanceof Document && value.get('type') === 'Point';
  return isPoint && storedGeometry(value) ? parseLeadingPair(value.get('coordinates')) : undefined;
}
