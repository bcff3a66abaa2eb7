import { type Namespace, splitName } from '../../engine/namespace.ts';
import type { MaybeValue } from '../../engine/values/value.ts';

/** Commands whose first field is `database.collection`, or a database alone. */
const namesInFull = /^(shardCollection|renameCollection|dataSize|enableSharding)$/i;
/** Commands whose first field is a string that names something else. */
const namesNoCollection = /User|Role|^getLog$|^docshard/;

/**
 * What reports, logs and statistics file a command under, whether or not it can be parsed. The
 * collection is empty if it names none.
 */
export function namedNamespace(name: string, operand: MaybeValue, database: string): Namespace {
  if (typeof operand !== 'string' || namesNoCollection.test(name))
    return { database, collection: '' };
  return namesInFull.test(name) ? splitName(operand) : { database, collection: operand };
}

export function shownNamespace({ database, collection }: Namespace): string {
  return collection ? `${database}.${collection}` : database;
}
