import { spendSteps } from './effort.ts';
import {
  angle,
  cross,
  dot,
  minus,
  norm,
  plus,
  times,
  tolerance,
  unit,
  type Vector,
} from './vector.ts';

/** The shorter great-circle arc between two points that are neither equal nor opposite. */
export class Edge {
  /** Points to the left of the direction of travel. */
  readonly normal: Vector;

  constructor(
    readonly start: Vector,
    readonly end: Vector,
  ) {
    // Parallel to start × end, but accurate for a very short edge too.
    this.normal = unit(cross(plus(start, end), minus(end, start)));
  }

  /** In radians. */
  distanceTo(point: Vector): number {
    const foot = minus(point, times(this.normal, dot(point, this.normal)));
    const isBetweenEnds =
      dot(cross(this.normal, this.start), foot) > 0 && dot(cross(this.end, this.normal), foot) > 0;
    if (isBetweenEnds) return Math.atan2(Math.abs(dot(point, this.normal)), norm(foot));
    return Math.min(angle(point, this.start), angle(point, this.end));
  }

  holds(point: Vector): boolean {
    return Math.abs(dot(point, this.normal)) <= tolerance && this.distanceTo(point) <= tolerance;
  }

  /** The point that lies `radians` from the start. */
  pointAt(radians: number): Vector {
    const heading = cross(this.normal, this.start);
    return plus(times(this.start, Math.cos(radians)), times(heading, Math.sin(radians)));
  }

  /** Edges touch where an end of one lies on the other, and cross anywhere else that they meet. */
  contactWith(other: Edge): 'touch' | 'cross' | undefined {
    spendSteps(4);
    if (this.holds(other.start) || this.holds(other.end)) return 'touch';
    if (other.holds(this.start) || other.holds(this.end)) return 'touch';
    const side = this.sideOf(other.end);
    // Two great circles meet twice; this pattern of sides puts both arcs at the same meeting.
    const crosses =
      side !== 0 &&
      this.sideOf(other.start) === -side &&
      other.sideOf(this.start) === side &&
      other.sideOf(this.end) === -side;
    return crosses ? 'cross' : undefined;
  }

  private sideOf(point: Vector): number {
    const height = dot(point, this.normal);
    return Math.abs(height) <= tolerance / 2 ? 0 : Math.sign(height);
  }
}
