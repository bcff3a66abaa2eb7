import { Timestamp } from './scalars.ts';

/** A cluster time counts microseconds since 1970. Clients see it as a timestamp. */
export const ticksPerSecond = 1_000_000;

export function timestampOf(time: number): Timestamp {
  return new Timestamp(Math.floor(time / ticksPerSecond), (time % ticksPerSecond) + 1);
}

/** The first time whose timestamp is not before this one. */
export function clusterTimeOf({ seconds, increment }: Timestamp): number {
  return seconds * ticksPerSecond + Math.min(Math.max(increment - 1, 0), ticksPerSecond);
}
