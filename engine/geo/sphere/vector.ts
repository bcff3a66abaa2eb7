/** A point of the unit sphere, or a direction in the space around it. */
export interface Vector {
  readonly x: number;
  readonly y: number;
  readonly z: number;
}

export const earthRadiusMeters = 6_378_100;

/** Things this many radians apart touch: some micrometres, and far above rounding error. */
export const tolerance = 1e-12;

const radiansPerDegree = Math.PI / 180;

export function fromDegrees(longitude: number, latitude: number): Vector {
  const [theta, phi] = [longitude * radiansPerDegree, latitude * radiansPerDegree];
  const ringRadius = Math.cos(phi);
  return { x: Math.cos(theta) * ringRadius, y: Math.sin(theta) * ringRadius, z: Math.sin(phi) };
}

export function plus(a: Vector, b: Vector): Vector {
  return { x: a.x + b.x, y: a.y + b.y, z: a.z + b.z };
}

export function minus(a: Vector, b: Vector): Vector {
  return { x: a.x - b.x, y: a.y - b.y, z: a.z - b.z };
}

export function times(a: Vector, factor: number): Vector {
  return { x: a.x * factor, y: a.y * factor, z: a.z * factor };
}

export function dot(a: Vector, b: Vector): number {
  return a.x * b.x + a.y * b.y + a.z * b.z;
}

export function cross(a: Vector, b: Vector): Vector {
  return { x: a.y * b.z - a.z * b.y, y: a.z * b.x - a.x * b.z, z: a.x * b.y - a.y * b.x };
}

export function norm(a: Vector): number {
  return Math.sqrt(dot(a, a));
}

export function unit(a: Vector): Vector {
  return times(a, 1 / norm(a));
}

export function antipode(point: Vector): Vector {
  return times(point, -1);
}

/** The straight distance, through the sphere. */
export function chord(a: Vector, b: Vector): number {
  return norm(minus(a, b));
}

/** The distance along the sphere, in radians. */
export function angle(a: Vector, b: Vector): number {
  return Math.atan2(norm(cross(a, b)), dot(a, b));
}

export function coincide(a: Vector, b: Vector): boolean {
  return chord(a, b) <= tolerance;
}
