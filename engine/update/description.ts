import { Document, documentOf, type Field } from '../values/document.ts';
import type { Value } from '../values/value.ts';

/** A path with its new value, or with none if it was removed. */
type Difference = readonly [path: string, value: Value | undefined];

/** Paths may take this much beside the size of the value that they describe. */
const pathBytesSlack = 256;
/** One `$set` can pad an array by a million elements, which must not become a path each. */
const growthSlack = 1000;

/** The `updateDescription` of a change event: the paths to set and to unset to get `after`. */
export function describeUpdate(before: Document, after: Document): Document {
  const differences = compareFields(before.entries(), after.entries());
  return documentOf({
    updatedFields: Document.fromEntries(differences),
    removedFields: differences.flatMap(([path, value]) => (value === undefined ? [path] : [])),
    truncatedArrays: [],
  });
}

function compareFields(before: readonly Field[], after: readonly Field[]): Difference[] {
  const old = new Map(before);
  const differences = after.flatMap(([name, value]): Difference[] => {
    const earlier = old.get(name);
    old.delete(name);
    return earlier === undefined ? [[name, value]] : compareValues(name, earlier, value);
  });
  for (const name of old.keys()) differences.push([name, undefined]);
  return differences;
}

function compareValues(name: string, before: Value, after: Value): Difference[] {
  const bytes = bytesOf(after);
  if (bytes.equals(bytesOf(before))) return [];
  const inner = compareParts(before, after);
  const pathBytes = inner?.reduce((sum, [path]) => sum + name.length + path.length, 0) ?? Infinity;
  if (!inner?.length || pathBytes > bytes.length + pathBytesSlack) return [[name, after]];
  return inner.map(([path, value]) => [`${name}.${path}`, value]);
}

/** Nothing if paths into the value cannot say what became of it. */
function compareParts(before: Value, after: Value): Difference[] | undefined {
  if (Array.isArray(before) && Array.isArray(after)) {
    if (after.length < before.length || before.length === 0) return undefined;
    if (after.length > 2 * before.length + growthSlack) return undefined;
    return compareFields(elementsOf(before), elementsOf(after));
  }
  if (!(before instanceof Document && after instanceof Document)) return undefined;
  const [old, fresh] = [before.entries(), after.entries()];
  const names = new Set(fresh.map(([name]) => name));
  const keepsOrder = old
    .filter(([name]) => names.has(name))
    .every(([name], i) => fresh[i]?.[0] === name);
  const isAddressable = [...old, ...fresh].every(([name]) => /^[^.$][^.]*$/.test(name));
  return keepsOrder && isAddressable ? compareFields(old, fresh) : undefined;
}

function elementsOf(array: readonly Value[]): Field[] {
  return array.map((element, index) => [String(index), element]);
}

/** Values are compared as stored, so that 1 becoming 1.0 is a change. */
function bytesOf(value: Value): Buffer {
  return documentOf({ value }).toBytes();
}
