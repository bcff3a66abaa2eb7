import { randomUUID } from 'node:crypto';
import { type CollectionEntry, decodeEntries, decodeEntry } from '../../cluster/catalog/entry.ts';
import { partitionOfValue } from '../../cluster/partitions.ts';
import { noBytes } from '../../cluster/rpc/failure.ts';
import { Code, CommandError } from '../../engine/errors.ts';
import { idIndexSpec } from '../../engine/indexes/spec.ts';
import { splitName } from '../../engine/namespace.ts';
import type { Document } from '../../engine/values/document.ts';
import { Binary, uuidSubtype } from '../../engine/values/scalars.ts';
import { databasePrefix, droppingPrefix, foldedDatabasePrefix } from '../keys.ts';
import { unchanged } from '../store/config-store.ts';
import type { Catalog, EntryChange } from './catalog.ts';
import { Generations } from './generations.ts';

/** Three keys change for each, and an etcd transaction takes 128. */
const collectionsPerDrop = 32;

/** Creates and drops collections and databases. A database exists while it has a collection. */
export class Collections {
  private readonly generations: Generations;

  constructor(private readonly catalog: Catalog) {
    this.generations = new Generations(catalog.store);
  }

  async create(
    namespace: string,
    options: Document,
    shardKey: string | undefined,
    implicit: boolean,
  ): Promise<EntryChange> {
    const { database } = splitName(namespace);
    const dropping = droppingPrefix + database;
    for (;;) {
      if (await this.catalog.store.get(dropping)) await this.dropDatabase(database);
      const done = await this.catalog.tryChange(
        [namespace],
        async ([existing]) => [existing ?? (await this.newEntry(namespace, options, shardKey))],
        { conditions: [unchanged(dropping, undefined)], duringScaling: implicit },
      );
      if (done) return done[0] as EntryChange;
    }
  }

  drop(namespace: string): Promise<EntryChange> {
    return this.catalog.change(namespace, () => undefined);
  }

  /** A drop that needs several transactions is recorded by its first, and so is always finished. */
  async dropDatabase(database: string): Promise<void> {
    const { store } = this.catalog;
    const key = droppingPrefix + database;
    for (;;) {
      const record = await store.get(key);
      const listed = await store.list(databasePrefix(database), collectionsPerDrop + 1);
      const more = listed.length > collectionsPerDrop;
      const entries = decodeEntries(listed.slice(0, collectionsPerDrop).map(({ value }) => value));
      const done = await this.catalog.tryChange(
        entries.map((entry) => entry.namespace),
        (current) => current.map(() => undefined),
        {
          conditions: [unchanged(key, record)],
          duringScaling: record !== undefined,
          changes: more || record ? [{ key, value: more ? noBytes : null }] : [],
        },
      );
      if (done && !more) return;
    }
  }

  private async newEntry(
    namespace: string,
    options: Document,
    shardKey: string | undefined,
  ): Promise<CollectionEntry> {
    const { database } = splitName(namespace);
    await this.catalog.followers.checkFormed();
    await this.checkCase(database);
    return {
      namespace,
      generation: await this.generations.take(),
      uuid: new Binary(Buffer.from(randomUUID().replaceAll('-', ''), 'hex'), uuidSubtype),
      shardKey,
      homePartition: partitionOfValue(database),
      options,
      indexes: [{ id: 1, spec: idIndexSpec, building: false }],
      nextIndexId: 2,
    };
  }

  private async checkCase(database: string): Promise<void> {
    const [sibling] = await this.catalog.store.list(foldedDatabasePrefix(database), 1);
    const existing = splitName(decodeEntry(sibling?.value)?.namespace ?? database).database;
    if (existing === database) return;
    const message = `The database ${database} cannot be created, since ${existing} differs from it only by case`;
    throw new CommandError(Code.DatabaseDifferCase, message);
  }
}
