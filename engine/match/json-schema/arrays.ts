import { Document } from '../../values/document.ts';
import type { Value } from '../../values/value.ts';
import { booleanOperand, type Keyword, permissionOperand, wrongType } from './keyword.ts';
import { unorderedKey } from './unordered-key.ts';

export function itemCount(value: Value): number | undefined {
  return Array.isArray(value) ? value.length : undefined;
}

export const items: Keyword = ({ name, operand, subschema }) => {
  if (operand instanceof Document) {
    const test = subschema(operand);
    return (value) => !Array.isArray(value) || value.every(test);
  }
  if (!Array.isArray(operand)) throw wrongType(name, 'an array or an object', operand);
  const tests = operand.map(subschema);
  return (value) => !Array.isArray(value) || value.every((item, at) => tests[at]?.(item) ?? true);
};

/** Applies to the items past those that `items` lists by position. */
export const additionalItems: Keyword = (use) => {
  const test = permissionOperand(use);
  const listed = use.schema.get('items');
  if (!Array.isArray(listed)) return undefined;
  return (value) => !Array.isArray(value) || value.slice(listed.length).every(test);
};

export const uniqueItems: Keyword = (use) => {
  if (!booleanOperand(use)) return undefined;
  return (value) => !Array.isArray(value) || new Set(value.map(unorderedKey)).size === value.length;
};
