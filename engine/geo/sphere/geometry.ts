import { type Chain, chainHolds, distanceToChain } from './chain.ts';
import { spendSteps } from './effort.ts';
import { chainsMeet, courseOf, polygonCovers, polygonsOverlap } from './overlay.ts';
import type { Polygon } from './polygon.ts';
import { angle, antipode, coincide, type Vector } from './vector.ts';

/** Any GeoJSON geometry, as the union of its parts. It has at least one. */
export interface Geometry {
  readonly points: readonly Vector[];
  readonly lines: readonly Chain[];
  readonly polygons: readonly Polygon[];
}

/** All that lies within `radius` radians of `center`. */
export interface Cap {
  readonly center: Vector;
  readonly radius: number;
}

export function geometryOf({
  points = [],
  lines = [],
  polygons = [],
}: Partial<Geometry>): Geometry {
  return { points, lines, polygons };
}

/** Radians to the nearest point of the geometry; 0 from inside a polygon. */
export function distanceTo(geometry: Geometry, origin: Vector): number {
  spendSteps(geometry.points.length);
  let best = Math.PI;
  for (const point of geometry.points) best = Math.min(best, angle(origin, point));
  for (const line of geometry.lines) best = distanceToChain(line, origin, best);
  for (const polygon of geometry.polygons) {
    if (polygon.locate(origin) !== 'outside') return 0;
    for (const ring of polygon.boundary) best = distanceToChain(ring, origin, best);
  }
  return best;
}

function holds({ points, lines, polygons }: Geometry, point: Vector): boolean {
  spendSteps(points.length);
  return (
    points.some((own) => coincide(own, point)) ||
    lines.some((line) => chainHolds(line, point)) ||
    polygons.some((polygon) => polygon.locate(point) !== 'outside')
  );
}

function lineMeetsPolygon(line: Chain, polygon: Polygon): boolean {
  if (polygon.locate(line.start) !== 'outside') return true;
  return polygon.boundary.some((ring) => chainsMeet(line, ring));
}

function somePair<A, B>(
  as: readonly A[],
  bs: readonly B[],
  test: (a: A, b: B) => boolean,
): boolean {
  return as.some((a) => bs.some((b) => test(a, b)));
}

export function intersects(a: Geometry, b: Geometry): boolean {
  return (
    a.points.some((point) => holds(b, point)) ||
    b.points.some((point) => holds(a, point)) ||
    somePair(a.lines, b.lines, chainsMeet) ||
    somePair(a.lines, b.polygons, lineMeetsPolygon) ||
    somePair(b.lines, a.polygons, lineMeetsPolygon) ||
    somePair(a.polygons, b.polygons, polygonsOverlap)
  );
}

/** Whether each part lies in one of the polygons, whose boundaries count as theirs. */
export function isWithinPolygons(geometry: Geometry, areas: readonly Polygon[]): boolean {
  const { points, lines, polygons } = geometry;
  return (
    points.every((point) => areas.some((area) => area.locate(point) !== 'outside')) &&
    lines.every((line) => areas.some((area) => !courseOf([line], area).has('outside'))) &&
    polygons.every((polygon) => areas.some((area) => polygonCovers(area, polygon)))
  );
}

export function isWithinCap({ points, lines, polygons }: Geometry, cap: Cap): boolean {
  // Keeps a point that is on the rim but for the rounding of its coordinates.
  const reach = cap.radius + 4 * Number.EPSILON;
  if (points.some((point) => angle(cap.center, point) > reach)) return false;
  // What is farthest from the centre is nearest to its antipode.
  return Math.PI - distanceTo({ points: [], lines, polygons }, antipode(cap.center)) <= reach;
}
