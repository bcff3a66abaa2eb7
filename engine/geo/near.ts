import { isNumeric, toDouble, type Value } from '../values/value.ts';
import { isLegacyPoint, membersOf, onSphere, parseLeadingPair, parsePair } from './coordinates.ts';
import { parseGeoJsonPoint } from './geojson.ts';
import { invalidGeometry } from './shapes.ts';
import { distanceTo } from './sphere/geometry.ts';
import { earthRadiusMeters, type Vector } from './sphere/vector.ts';
import { storedGeometry } from './stored.ts';

/** The point that distances are measured from, and their unit. */
export interface Origin {
  /** Undefined for a search of the plane, which no 2dsphere index can serve. */
  readonly center: Vector | undefined;
  /** GeoJSON measures in metres, and a legacy pair in radians. */
  readonly metersPerUnit: number;
  /** The third number of a legacy point. */
  readonly maxDistance?: number;
}

/** A search for rows in order of distance. */
export interface NearQuery {
  readonly center: Vector | undefined;
  readonly metersMin: number;
  readonly metersMax: number;
}

export function parseOrigin(point: Value, isSpherical: boolean): Origin {
  if (!isLegacyPoint(point)) return { center: parseGeoJsonPoint(point), metersPerUnit: 1 };
  const [, , third, ...others] = membersOf(point) ?? [];
  const maxDistance = isNumeric(third) && others.length === 0 ? toDouble(third) : undefined;
  if (maxDistance !== undefined && !(maxDistance >= 0)) {
    throw invalidGeometry('The maximum distance after a point must be non-negative');
  }
  const pair = maxDistance === undefined ? parsePair(point) : parseLeadingPair(point);
  const center = isSpherical ? onSphere(pair) : undefined;
  return { center, metersPerUnit: earthRadiusMeters, maxDistance };
}

export function nearQuery(origin: Origin, minDistance = 0, maxDistance?: number): NearQuery {
  return {
    center: origin.center,
    metersMin: minDistance * origin.metersPerUnit,
    metersMax: (maxDistance ?? origin.maxDistance ?? Infinity) * origin.metersPerUnit,
  };
}

/** Undefined if the value is no location. */
export function metersTo(location: Value, center: Vector): number | undefined {
  const geometry = storedGeometry(location);
  return geometry && distanceTo(geometry, center) * earthRadiusMeters;
}

export function isInReach({ metersMin, metersMax }: NearQuery, meters: number): boolean {
  return meters >= metersMin && meters <= metersMax;
}
