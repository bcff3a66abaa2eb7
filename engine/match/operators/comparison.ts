import { badValue } from '../../errors.ts';
import { bsonUndefined, Regex } from '../../values/scalars.ts';
import type { Value } from '../../values/value.ts';
import type { FieldOperator, MatchParser } from '../definition.ts';
import type { ComparisonOperator, MatchNode } from '../node.ts';
import { isOperatorObject } from '../shapes.ts';
import { checkedRegex, regexNode } from './regex.ts';

function compareNode(path: string, operator: ComparisonOperator, value: Value): MatchNode {
  if (value === bsonUndefined) throw badValue('cannot compare to undefined');
  return { kind: 'compare', path, operator, value };
}

/** A bare value: a regex is a pattern to match, and anything else a value to equal. */
export function parseLiteral(path: string, value: Value, parser: MatchParser): MatchNode {
  return value instanceof Regex ? regexNode(path, value, parser) : compareNode(path, '$eq', value);
}

export function comparison(operator: ComparisonOperator): FieldOperator {
  return (path, operand) => {
    if (operator !== '$eq' && operand instanceof Regex) {
      throw badValue(`${operator} on the field '${path}' cannot take a regex`);
    }
    return compareNode(path, operator, operand);
  };
}

export const notEqual: FieldOperator = (path, operand) => {
  if (operand instanceof Regex) throw badValue('$ne cannot take a regex; use $not');
  return { kind: 'not', child: compareNode(path, '$eq', operand) };
};

function inNode(name: string, path: string, operand: Value, parser: MatchParser): MatchNode {
  if (!Array.isArray(operand)) throw badValue(`${name} needs an array`);
  const values: Value[] = [];
  const regexes: Regex[] = [];
  for (const member of operand) {
    if (member === bsonUndefined) throw badValue(`${name} cannot hold undefined`);
    if (member instanceof Regex) regexes.push(checkedRegex(member, parser));
    else if (isOperatorObject(member)) throw badValue(`cannot nest $ under ${name}`);
    else values.push(member);
  }
  return { kind: 'in', path, values, regexes };
}

export const isIn: FieldOperator = (path, operand, parser) => inNode('$in', path, operand, parser);

export const notIn: FieldOperator = (path, operand, parser) => {
  return { kind: 'not', child: inNode('$nin', path, operand, parser) };
};
