import { Code, CommandError } from '../../../engine/errors.ts';
import type { Body } from '../../command/body.ts';
import { defineCommand } from '../../command/definition.ts';
import { namespaceOf } from '../../command/names.ts';
import { parseNamespace } from '../../command/options.ts';

/** Members of a MongoDB replica set send their election term when they read the oplog. */
function refuseTerm(body: Body): void {
  const term = body.optionalValue('term') ?? undefined;
  if (term === undefined) return;
  if (typeof term !== 'bigint') throw body.wrongType('term', term, 'long');
  throw new CommandError(Code.CommandNotSupported, "The getMore option 'term' is not supported");
}

export const getMore = defineCommand({
  name: 'getMore',
  access: 'read',
  needs: 'login',
  parse(body, { database }) {
    const id = body.required('getMore', body.optionalValue('getMore') ?? undefined);
    if (typeof id !== 'bigint') throw body.wrongType('getMore', id, 'long');
    refuseTerm(body);
    return {
      id,
      namespace: namespaceOf(database, body.string('collection')),
      batchSize: body.optionalNonNegativeInteger('batchSize'),
    };
  },
  run: ({ id, namespace, batchSize }, call) =>
    call.router.cursors.more(call, id, namespace, batchSize),
});

export const killCursors = defineCommand({
  name: 'killCursors',
  access: 'none',
  needs: 'login',
  parse(body, call) {
    parseNamespace(body, call);
    return body.array('cursors').flatMap((id, index) => {
      if (id === null) return [];
      if (typeof id === 'bigint') return id;
      throw body.wrongType(`cursors.${index}`, id, 'long');
    });
  },
  run(ids, { router, clearance }) {
    if (clearance) for (const id of ids) router.cursors.checkKillable(id, clearance);
    const cursorsKilled: bigint[] = [];
    const cursorsNotFound: bigint[] = [];
    for (const id of ids) (router.cursors.kill(id) ? cursorsKilled : cursorsNotFound).push(id);
    return { cursorsKilled, cursorsNotFound, cursorsAlive: [], cursorsUnknown: [] };
  },
});
