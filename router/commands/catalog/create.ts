import { decodeEntry } from '../../../cluster/catalog/entry.ts';
import { Code, CommandError } from '../../../engine/errors.ts';
import { valuesEqual } from '../../../engine/values/compare.ts';
import type { Body } from '../../command/body.ts';
import { type CommandCall, defineCommand } from '../../command/definition.ts';
import { checkCreatable } from '../../command/names.ts';
import { parseNamespace, refuseCollation } from '../../command/options.ts';
import { parseValidationOptions } from './collection-options.ts';

function refuseOtherKinds(body: Body, { context }: CommandCall): void {
  const refuse = (row: string, kind: string): never => {
    context.use('command', row);
    throw new CommandError(Code.CommandNotSupported, `${kind} are not supported`);
  };
  if (body.optionalFlag('capped')) refuse('Capped Collections', 'Capped collections');
  if (body.optionalValue('viewOn') !== undefined) refuse('createView', 'Views');
  if (body.optionalDocument('timeseries'))
    refuse('Time-series Collections', 'Time-series collections');
}

export const create = defineCommand({
  name: 'create',
  access: 'write',
  needs: 'createCollection',
  parse(body, call) {
    const namespace = parseNamespace(body, call);
    checkCreatable(namespace);
    refuseOtherKinds(body, call);
    refuseCollation(body, call);
    return { namespace, options: parseValidationOptions(body, call) };
  },
  async run({ namespace, options }, { router, operation }) {
    const request = { namespace, options: options.toBytes(), shardKey: '' };
    const { before, after } = await router.config.createCollection(request, operation);
    router.routing.remember(namespace, after);
    const existing = decodeEntry(before);
    if (!existing || valuesEqual(existing.options, options)) return {};
    throw new CommandError(
      Code.NamespaceExists,
      `Collection ${namespace} already exists with other options`,
    );
  },
});
