import type { Command } from '../../command/definition.ts';
import { create } from './create.ts';
import { drop, dropDatabase } from './drop.ts';
import { listCollections } from './list-collections.ts';
import { listDatabases } from './list-databases.ts';
import { enableSharding, shardCollection } from './sharding.ts';

export const catalogCommands: readonly Command[] = [
  create,
  drop,
  dropDatabase,
  enableSharding,
  listCollections,
  listDatabases,
  shardCollection,
];
