import { Code, CommandError } from '../errors.ts';
import { Document } from '../values/document.ts';
import { bsonUndefined } from '../values/scalars.ts';
import type { MaybeValue } from '../values/value.ts';
import { isPosition } from './key-pattern.ts';

/** The values of one index entry, by field number. A hole is a missing field. */
export type Tuple = MaybeValue[];

/** The paths of an index as a tree, so that fields under one array are read element by element. */
interface PathNode {
  readonly name: string;
  readonly path: string;
  /** The number of the field that ends here. */
  field: number | undefined;
  /** A bit for each field that ends here or below. */
  fieldBits: number;
  readonly named: PathNode[];
  readonly positional: PathNode[];
}

export interface Tuples {
  readonly tuples: readonly Tuple[];
  /** A bit for each field whose path met an array. */
  readonly multikeyFields: number;
  /** The path of the array whose elements the tuples stand for. */
  readonly expandedPath?: string;
}

const nothing: Tuples = { tuples: [[]], multikeyFields: 0 };

/**
 * Reads the values that a document is indexed under. `paths` has the components of each field by
 * its number. With `expandsLast` unset, an array at the end of a path is one value.
 */
export function compileTuples(
  paths: ReadonlyMap<number, readonly string[]>,
  expandsLast: boolean,
): (document: Document) => Tuples {
  const root = pathNode('', '');
  for (const [field, components] of paths) {
    let node = root;
    for (const name of components) {
      node = childOf(node, name);
      node.fieldBits |= 1 << field;
    }
    node.field = field;
  }

  function read(node: PathNode, value: MaybeValue): Tuples {
    if (value === undefined) return nothing;
    if (Array.isArray(value) && (expandsLast || node.field === undefined)) {
      return readArray(node, value);
    }
    return readFields(node, value, node.positional);
  }

  function readFields(node: PathNode, value: MaybeValue, positional: PathNode[]): Tuples {
    let result = ownValue(node, value);
    if (!(value instanceof Document)) return result;
    for (const child of node.named) result = product(result, read(child, value.get(child.name)));
    for (const child of positional) result = product(result, read(child, value.get(child.name)));
    return result;
  }

  function readArray(node: PathNode, array: MaybeValue[]): Tuples {
    let result = nothing;
    if (node.field !== undefined || node.named.length > 0) {
      // An empty array has an entry of its own, which sorts below null.
      const elements = array.length > 0 ? array : [bsonUndefined];
      const tuples = elements.flatMap((element) => readFields(node, element, []).tuples);
      result = { tuples, multikeyFields: 0, expandedPath: node.path };
    }
    for (const child of node.positional) result = product(result, readPosition(child, array));
    return { ...result, multikeyFields: node.fieldBits };
  }

  /** A number names both the element at that position and a field of any element. */
  function readPosition(child: PathNode, array: MaybeValue[]): Tuples {
    const values = [array[Number(child.name)]];
    for (const element of array) {
      if (element instanceof Document) values.push(element.get(child.name));
    }
    const found = values.filter((value) => value !== undefined);
    if (found.length <= 1) return read(child, found[0]);
    const tuples = found.flatMap((value) => read(child, value).tuples);
    return { tuples, multikeyFields: 0, expandedPath: child.path };
  }

  return (document) => read(root, document);
}

function pathNode(name: string, path: string): PathNode {
  return { name, path, field: undefined, fieldBits: 0, named: [], positional: [] };
}

function childOf(parent: PathNode, name: string): PathNode {
  const siblings = isPosition(name) ? parent.positional : parent.named;
  const existing = siblings.find((sibling) => sibling.name === name);
  if (existing) return existing;
  const child = pathNode(name, parent.path === '' ? name : `${parent.path}.${name}`);
  siblings.push(child);
  return child;
}

function ownValue(node: PathNode, value: MaybeValue): Tuples {
  if (node.field === undefined) return nothing;
  const tuple: Tuple = [];
  tuple[node.field] = value;
  return { tuples: [tuple], multikeyFields: 0 };
}

function product(left: Tuples, right: Tuples): Tuples {
  if (left === nothing) return right;
  if (right === nothing) return left;
  if (left.expandedPath !== undefined && right.expandedPath !== undefined) {
    throw new CommandError(
      Code.CannotIndexParallelArrays,
      `cannot index parallel arrays [${right.expandedPath}] [${left.expandedPath}]`,
    );
  }
  return {
    tuples: combine(left.tuples, right.tuples),
    multikeyFields: left.multikeyFields | right.multikeyFields,
    expandedPath: left.expandedPath ?? right.expandedPath,
  };
}

/** Every pairing of two lists of tuples that fill different fields. */
export function combine(left: readonly Tuple[], right: readonly Tuple[]): Tuple[] {
  const combined: Tuple[] = [];
  for (const first of left) {
    for (const second of right) {
      const tuple = first.slice();
      for (let field = 0; field < second.length; field += 1) {
        if (second[field] !== undefined) tuple[field] = second[field];
      }
      combined.push(tuple);
    }
  }
  return combined;
}
