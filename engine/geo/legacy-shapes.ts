import { badValue } from '../errors.ts';
import { formatValue } from '../values/format.ts';
import { isNumeric, toDouble, type Value } from '../values/value.ts';
import { membersOf, onSphere, type Pair, parsePair } from './coordinates.ts';
import { type Box, boxAround } from './grid.ts';
import type { Cap } from './sphere/geometry.ts';

export interface FlatShape {
  readonly box: Box;
  holds(point: Pair): boolean;
}

function isBetween(value: number, a: number, b: number): boolean {
  return value >= Math.min(a, b) && value <= Math.max(a, b);
}

export function parseBox(operand: Value): FlatShape {
  const [first, second] = membersOf(operand) ?? [];
  if (second === undefined) throw badValue('$box needs two corners');
  const corners = [parsePair(first), parsePair(second)] as const;
  const [[x1, y1], [x2, y2]] = corners;
  return {
    box: boxAround(corners),
    holds: ([x, y]) => isBetween(x, x1, x2) && isBetween(y, y1, y2),
  };
}

function parseCircle(name: string, operand: Value): { center: Pair; radius: number } {
  const [center, radius, ...others] = membersOf(operand) ?? [];
  if (radius === undefined || others.length > 0) {
    throw badValue(`${name} takes a centre and a radius, not ${formatValue(operand)}`);
  }
  if (!isNumeric(radius) || !(toDouble(radius) >= 0)) {
    throw badValue(`The radius of ${name} must be a non-negative number`);
  }
  return { center: parsePair(center), radius: toDouble(radius) };
}

export function parseCenter(operand: Value): FlatShape {
  const { center, radius } = parseCircle('$center', operand);
  return {
    box: boxAround([center], radius),
    holds: ([x, y]) => Math.hypot(x - center[0], y - center[1]) <= radius,
  };
}

export function parseCenterSphere(operand: Value): Cap {
  const { center, radius } = parseCircle('$centerSphere', operand);
  return { center: onSphere(center), radius: Math.min(radius, Math.PI) };
}

export function parseFlatPolygon(operand: Value): FlatShape {
  const corners = (membersOf(operand) ?? []).map(parsePair);
  const last = corners.at(-1);
  if (!last || corners.length < 3) throw badValue('$polygon needs at least 3 points');
  const holds = ([x, y]: Pair): boolean => {
    let isInside = false;
    let [x1, y1] = last;
    for (const [x2, y2] of corners) {
      // As in MongoDB, corners and upright or level edges are inside; a slanted edge may not be.
      const isStraight = x1 === x2 || y1 === y2;
      if (isStraight ? isBetween(x, x1, x2) && isBetween(y, y1, y2) : x === x2 && y === y2) {
        return true;
      }
      if (y > y1 !== y > y2 && x <= ((y - y1) * (x2 - x1)) / (y2 - y1) + x1) isInside = !isInside;
      [x1, y1] = [x2, y2];
    }
    return isInside;
  };
  return { box: boxAround(corners), holds };
}
