import { badValue } from '../errors.ts';
import { isNumeric, toDouble, type Value } from '../values/value.ts';
import {
  isLegacyPoint,
  membersOf,
  onSphere,
  type Pair,
  parseLeadingPair,
  parsePair,
} from './coordinates.ts';
import { parseGeoJsonPoint } from './geojson.ts';
import { distanceTo } from './sphere/geometry.ts';
import { earthRadiusMeters, type Vector } from './sphere/vector.ts';
import { storedGeometry, storedPair } from './stored.ts';

/** The point that distances are measured from, and their unit. */
export interface Origin {
  /** Undefined for a search of the plane, which no 2dsphere index can serve. */
  readonly center: Vector | undefined;
  /** Set for a legacy point, the only kind that a 2d index can serve. */
  readonly pair?: Pair;
  /** On the sphere GeoJSON measures in metres, and a legacy pair in radians. 1 in the plane. */
  readonly metersPerUnit: number;
  /** The third number of a legacy point. */
  readonly maxDistance?: number;
}

/** A search for rows in order of distance: in metres on the sphere, or in the plane's units. */
export interface NearQuery {
  readonly center: Vector | undefined;
  readonly pair: Pair | undefined;
  readonly distanceMin: number;
  readonly distanceMax: number;
}

export function parseOrigin(point: Value, isSpherical: boolean): Origin {
  if (!isLegacyPoint(point)) return { center: parseGeoJsonPoint(point), metersPerUnit: 1 };
  const [, , third, ...others] = membersOf(point) ?? [];
  const maxDistance = isNumeric(third) && others.length === 0 ? toDouble(third) : undefined;
  if (maxDistance !== undefined && !(maxDistance >= 0)) {
    throw badValue('The maximum distance after a point must be non-negative');
  }
  const pair = maxDistance === undefined ? parsePair(point) : parseLeadingPair(point);
  if (!isSpherical) return { center: undefined, pair, metersPerUnit: 1, maxDistance };
  return { center: onSphere(pair), pair, metersPerUnit: earthRadiusMeters, maxDistance };
}

export function nearQuery(origin: Origin, minDistance = 0, maxDistance?: number): NearQuery {
  return {
    center: origin.center,
    pair: origin.pair,
    distanceMin: minDistance * origin.metersPerUnit,
    distanceMax: (maxDistance ?? origin.maxDistance ?? Infinity) * origin.metersPerUnit,
  };
}

/** Undefined if the value is no location. */
export function metersTo(location: Value, center: Vector): number | undefined {
  const geometry = storedGeometry(location);
  return geometry && distanceTo(geometry, center) * earthRadiusMeters;
}

/** Undefined if the value is no location. */
export function distanceOf(location: Value, { center, pair }: NearQuery): number | undefined {
  if (center) return metersTo(location, center);
  const point = storedPair(location);
  if (!point || !pair) return undefined;
  const [across, up] = [point[0] - pair[0], point[1] - pair[1]];
  // `Math.hypot` rounds otherwise than MongoDB, so it serves only where the squares overflow.
  const distance = Math.sqrt(across * across + up * up);
  return distance < Infinity ? distance : Math.hypot(across, up);
}

export function isInReach({ distanceMin, distanceMax }: NearQuery, distance: number): boolean {
  return distance >= distanceMin && distance <= distanceMax;
}
