import type { CompileContext } from '../context.ts';
import { badValue, Code, CommandError, location } from '../errors.ts';
import { Document, type Field } from '../values/document.ts';
import { isNumeric, toDouble, type Value } from '../values/value.ts';
import { isLegacyPoint, onSphere, parsePair } from './coordinates.ts';
import { parseGeoJsonPoint } from './geojson.ts';
import { type NearQuery, nearQuery, parseOrigin } from './near.ts';

/** The codes for a bound that is no number, and for a negative one, beside a legacy point. */
const legacyBoundCodes = new Map([
  ['$minDistance', [location(16893), location(16894)] as const],
  ['$maxDistance', [location(16895), location(16896)] as const],
]);

function parseBound(name: string, bound: Value, codes: readonly [number, number]): number {
  if (!isNumeric(bound)) throw new CommandError(codes[0], `${name} must be a number`);
  if (!(toDouble(bound) >= 0)) throw new CommandError(codes[1], `${name} must be non-negative`);
  return toDouble(bound);
}

/** `{ $near: <point>, $maxDistance: … }`, or `{ $near: { $geometry: <point>, $maxDistance: … } }`. */
export function parseNearOperator(
  name: string,
  operand: Value,
  siblings: readonly Field[],
  context: CompileContext,
): NearQuery {
  for (const [sibling] of siblings) {
    if (legacyBoundCodes.has(sibling) || sibling === '$uniqueDocs') context.use('geo', sibling);
    else if (sibling.startsWith('$near')) throw badValue('Too many geoNear expressions');
    else throw new CommandError(location(34413), `${sibling} cannot stand beside ${name}`);
  }
  if (operand instanceof Document && operand.first()?.[0].startsWith('$')) {
    if (siblings.length > 0) {
      throw badValue(`With $geometry, the distances belong inside ${name}`);
    }
    return parseGeometryForm(name, operand, context);
  }
  const origin = parseOrigin(operand, name === '$nearSphere');
  const bounds = new Map<string, number>();
  for (const [sibling, bound] of siblings) {
    const codes = legacyBoundCodes.get(sibling);
    if (codes) bounds.set(sibling, parseBound(sibling, bound, codes));
  }
  return nearQuery(origin, bounds.get('$minDistance'), bounds.get('$maxDistance'));
}

function parseGeometryForm(name: string, operand: Document, context: CompileContext): NearQuery {
  const bounds = new Map<string, number>();
  for (const [option, value] of operand.entries()) {
    if (option !== '$geometry' && !legacyBoundCodes.has(option)) {
      throw badValue(`invalid argument in geo near query: ${option}`);
    }
    context.use('geo', option);
    if (option === '$geometry') continue;
    const bound = parseBound(option, value, [Code.BadValue, Code.BadValue]);
    if (bound === Infinity) throw badValue(`${option} must be finite`);
    bounds.set(option, bound);
  }
  const point = operand.get('$geometry');
  if (point === undefined) throw badValue(`${name} needs a $geometry`);
  // Under $geometry even a legacy pair lies on the sphere and measures in metres.
  const center = isLegacyPoint(point) ? onSphere(parsePair(point)) : parseGeoJsonPoint(point);
  const origin = { center, metersPerUnit: 1 };
  return nearQuery(origin, bounds.get('$minDistance'), bounds.get('$maxDistance'));
}
