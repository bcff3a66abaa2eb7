import { Edge } from './edge.ts';
import { spendSteps } from './effort.ts';
import {
  antipode,
  chord,
  cross,
  dot,
  minus,
  plus,
  times,
  tolerance,
  type Vector,
} from './vector.ts';

/** A ball in space, which bounds a part of the sphere. */
export interface Ball {
  readonly center: Vector;
  readonly radius: number;
}

interface Link extends Ball {
  readonly start: Vector;
  readonly end: Vector;
  readonly edge: Edge;
  /** The edge's place in the whole chain. */
  readonly index: number;
}

interface Halves extends Ball {
  readonly start: Vector;
  readonly end: Vector;
  readonly edge?: undefined;
  readonly first: Chain;
  readonly second: Chain;
  /** Signed, between the chain and the edge from its start to its end; see `isCompact`. */
  readonly area: number;
}

/** Consecutive edges as a tree of bounding balls, so that a search passes over distant ones. */
export type Chain = Link | Halves;

/** Takes two vertices or more. */
export function chainOf(vertices: readonly Vector[], from = 0, to = vertices.length - 1): Chain {
  const [start, end] = [vertices[from], vertices[to]];
  if (!start || !end || from >= to) throw new Error('A chain needs an edge');
  if (to - from === 1) {
    const [center, radius] = [times(plus(start, end), 0.5), chord(start, end) / 2];
    return { center, radius, start, end, edge: new Edge(start, end), index: from };
  }
  const middle = (from + to) >> 1;
  const [first, second] = [chainOf(vertices, from, middle), chainOf(vertices, middle, to)];
  const { center, radius } = enclose(first, second);
  const area = areaOf(first) + areaOf(second) + sweptArea(antipode(start), first.end, end);
  return { center, radius, start, end, first, second, area };
}

function areaOf(chain: Chain): number {
  return chain.edge ? 0 : chain.area;
}

export function enclose(a: Ball, b: Ball): Ball {
  const gap = chord(a.center, b.center);
  if (gap + b.radius <= a.radius) return a;
  if (gap + a.radius <= b.radius) return b;
  const radius = (gap + a.radius + b.radius) / 2;
  const center = plus(a.center, times(minus(b.center, a.center), (radius - a.radius) / gap));
  return { center, radius };
}

export function areApart(a: Ball, b: Ball): boolean {
  spendSteps(1);
  return chord(a.center, b.center) > a.radius + b.radius + 2 * tolerance;
}

/** No point of the ball is nearer to `point` than this, in a straight line. */
function gapTo(ball: Ball, point: Vector): number {
  spendSteps(1);
  return chord(ball.center, point) - ball.radius - tolerance;
}

export function* linksOf(chain: Chain): Generator<Link> {
  const pending = [chain];
  for (let next = pending.pop(); next; next = pending.pop()) {
    if (next.edge) yield next;
    else pending.push(next.second, next.first);
  }
}

/** The links of `chain` that may meet `link`. */
export function linksNear(chain: Chain, link: Link, found: Link[] = []): Link[] {
  const height = Math.abs(dot(chain.center, link.edge.normal));
  if (height > chain.radius + 2 * tolerance || areApart(chain, link)) return found;
  if (chain.edge) found.push(chain);
  else linksNear(chain.second, link, linksNear(chain.first, link, found));
  return found;
}

export function chainHolds(chain: Chain, point: Vector): boolean {
  if (gapTo(chain, point) > tolerance) return false;
  if (chain.edge) return chain.edge.holds(point);
  return chainHolds(chain.first, point) || chainHolds(chain.second, point);
}

/** In radians; `best` if the chain is no nearer than that. */
export function distanceToChain(chain: Chain, point: Vector, best = Math.PI): number {
  if (gapTo(chain, point) > 2 * Math.sin(best / 2)) return best;
  if (chain.edge) return Math.min(best, chain.edge.distanceTo(point));
  const { first, second } = chain;
  const [near, far] =
    gapTo(first, point) <= gapTo(second, point) ? [first, second] : [second, first];
  return distanceToChain(far, point, distanceToChain(near, point, best));
}

/** The signed area of the triangle of an edge and the antipode of `point`. */
function sweptArea(point: Vector, start: Vector, end: Vector): number {
  // Differences keep their precision when the point is close to the edge, or the edge is short.
  const [toStart, toEnd] = [minus(start, point), minus(end, point)];
  return 2 * Math.atan2(dot(point, cross(minus(end, start), toStart)), dot(toStart, toEnd));
}

/** Well inside a hemisphere, where a chain and the edge that closes it enclose a definite area. */
function isCompact(ball: Ball): boolean {
  return ball.radius < 0.5;
}

/**
 * For a closed chain and a point that is not on it: the area on the chain's left, less the whole
 * sphere's if the point lies in that area.
 */
export function areaSeenFrom(chain: Chain, point: Vector): number {
  if (chain.edge || (isCompact(chain) && gapTo(chain, point) > 0)) {
    return sweptArea(point, chain.start, chain.end) + areaOf(chain);
  }
  return areaSeenFrom(chain.first, point) + areaSeenFrom(chain.second, point);
}
