import { defineCommand } from '../../command/definition.ts';
import { parseCursorOption, parseNamespace } from '../../command/options.ts';
import { existingEntry } from '../../routing/entries.ts';

export const listIndexes = defineCommand({
  name: 'listIndexes',
  access: 'read',
  parse: (body, call) => ({
    namespace: parseNamespace(body, call),
    batchSize: parseCursorOption(body, body.optionalDocument('cursor')),
  }),
  async run({ namespace, batchSize }, call) {
    const { indexes } = await existingEntry(call, namespace);
    const rows = indexes.filter((index) => !index.building).map((index) => index.spec.document);
    return call.router.cursors.openList(call, namespace, rows, batchSize);
  },
});
