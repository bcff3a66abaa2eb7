import { decodeEntries } from '../../../cluster/catalog/entry.ts';
import { parseFilter } from '../../../engine/match/filter.ts';
import { splitName } from '../../../engine/namespace.ts';
import { documentOf, emptyDocument } from '../../../engine/values/document.ts';
import { defineCommand } from '../../command/definition.ts';
import { collectionSizes } from '../../routing/sizes.ts';

export const listDatabases = defineCommand({
  name: 'listDatabases',
  access: 'read',
  adminOnly: true,
  parse(body, { context }) {
    // With no authentication, every database is authorized.
    body.optionalBoolean('authorizedDatabases');
    return {
      filter: parseFilter(body.optionalDocument('filter') ?? emptyDocument, context),
      nameOnly: body.optionalFlag('nameOnly') ?? false,
    };
  },
  async run({ filter, nameOnly }, { router, operation }) {
    const { entries } = await router.config.listCollections({ database: '' }, operation);
    const sizes = new Map(
      decodeEntries(entries).map(({ namespace }) => [splitName(namespace).database, 0n]),
    );
    for (const { namespace, bytes } of nameOnly
      ? []
      : await collectionSizes(router, '', operation)) {
      const { database } = splitName(namespace);
      const size = sizes.get(database);
      if (size !== undefined) sizes.set(database, size + BigInt(bytes));
    }
    const databases = [...sizes]
      .map(([name, sizeOnDisk]) =>
        documentOf(nameOnly ? { name } : { name, sizeOnDisk, empty: false }),
      )
      .filter((row) => filter.matches(row));
    if (nameOnly) return { databases };
    const totalSize = databases.reduce(
      (total, row) => total + (row.get('sizeOnDisk') as bigint),
      0n,
    );
    return { databases, totalSize, totalSizeMb: totalSize >> 20n };
  },
});
