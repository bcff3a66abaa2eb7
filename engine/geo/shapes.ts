import { badValue } from '../errors.ts';
import { areApart, type Chain, chainOf, linksNear, linksOf } from './sphere/chain.ts';
import { courseOf, polygonsOverlap } from './sphere/overlay.ts';
import { Polygon, Ring } from './sphere/polygon.ts';
import { antipode, chord, coincide, type Vector } from './sphere/vector.ts';

/** Drops repeats, and refuses an edge with no shortest way between its ends. */
function distinctVertices(positions: readonly Vector[]): Vector[] {
  const vertices: Vector[] = [];
  for (const position of positions) {
    const previous = vertices.at(-1);
    if (previous && chord(antipode(previous), position) < 1e-9) {
      throw badValue('An edge cannot join two opposite points of the globe');
    }
    if (!previous || !coincide(previous, position)) vertices.push(position);
  }
  return vertices;
}

export function buildLine(positions: readonly Vector[]): Chain {
  const vertices = distinctVertices(positions);
  if (vertices.length < 2) throw badValue('A LineString needs at least 2 different vertices');
  return chainOf(vertices);
}

export function buildRing(positions: readonly Vector[], side: 'smaller' | 'left'): Ring {
  const [first, last] = [positions[0], positions.at(-1)];
  if (!first || !last) throw badValue('Loop has no vertices');
  if (!coincide(first, last)) {
    throw badValue('Loop is not closed: its last vertex must repeat its first');
  }
  const corners = distinctVertices(positions).slice(0, -1);
  if (corners.length < 3) throw badValue('Loop must have at least 3 different vertices');
  const chain = chainOf([...corners, first]);
  checkSimple(chain, corners.length);
  return new Ring(chain, side);
}

function checkSimple(chain: Chain, edgeCount: number): void {
  for (const link of linksOf(chain)) {
    for (const other of linksNear(chain, link)) {
      const steps = other.index - link.index;
      if (steps > 1 && steps < edgeCount - 1 && link.edge.contactWith(other.edge)) {
        throw badValue(`Loop is not valid: edges ${link.index} and ${other.index} cross`);
      }
    }
  }
}

export function buildPolygon([shell, ...holes]: readonly Ring[]): Polygon {
  if (!shell) throw badValue('Polygon has no loops');
  const outline = new Polygon(shell);
  for (const hole of holes) {
    const course = courseOf([hole.chain], outline);
    if (course.has('outside') || course.has('boundary')) {
      throw badValue('Each loop after the first must be a hole inside the first');
    }
  }
  checkDisjoint(holes);
  return new Polygon(shell, holes);
}

/** Sweeps along one axis, so that only holes that are side by side are compared. */
function checkDisjoint(holes: readonly Ring[]): void {
  const lowEnd = ({ chain }: Ring): number => chain.center.x - chain.radius;
  let open: Ring[] = [];
  for (const hole of holes.toSorted((a, b) => lowEnd(a) - lowEnd(b))) {
    open = open.filter(({ chain }) => chain.center.x + chain.radius >= lowEnd(hole));
    for (const other of open) {
      if (areApart(hole.chain, other.chain)) continue;
      if (polygonsOverlap(new Polygon(hole), new Polygon(other))) {
        throw badValue('The holes of a polygon cannot overlap');
      }
    }
    open.push(hole);
  }
}
