import { Document, documentOf } from '../../engine/values/document.ts';
import { int32 } from '../../engine/values/scalars.ts';
import type { CommandCall } from '../command/definition.ts';
import { withoutSecrets } from '../security/redaction.ts';
import { collectionOf, type RunningOperation } from './operations.ts';

const commandBytesMax = 4096;
const kinds = new Map([
  ['find', 'query'],
  ['getMore', 'getmore'],
  ['insert', 'insert'],
  ['update', 'update'],
  ['delete', 'remove'],
]);

export function isOwn({ clearance }: CommandCall, { call }: RunningOperation): boolean {
  return !clearance || clearance.owns(call.clearance);
}

export function operationRows(call: CommandCall, allUsers: boolean, withIdle: boolean): Document[] {
  const { operations, counters } = call.router;
  const all = operations.list();
  const rows = all.filter((running) => allUsers || isOwn(call, running)).map(rowOf);
  if (!withIdle || (call.clearance && !allUsers)) return rows;
  const busy = new Set(all.map((running) => running.call.session.address));
  const idle = counters.clientAddresses.filter((client) => !busy.has(client));
  return [...rows, ...idle.map((client) => documentOf({ client, desc: 'Conn', active: false }))];
}

function shownCommand({ call, body }: RunningOperation): Document {
  const whole = Document.fromEntries(withoutSecrets(body.toDocument().entries()));
  if (whole.toBytes().length <= commandBytesMax) return whole;
  return documentOf({ $truncated: call.name });
}

function rowOf(running: RunningOperation): Document {
  const { name, database, session, router, operation } = running.call;
  const micros = Math.floor((performance.now() - running.startedAt) * 1000);
  const application = session.metadata?.get('application');
  const ofStyle =
    router.profile.replyStyle === 'documentdb'
      ? { desc: 'Conn', $db: database, clientMetaData: session.metadata }
      : {
          type: 'op',
          host: session.serverAddress,
          desc: `conn${session.id}`,
          connectionId: int32(session.id),
          appName: application instanceof Document ? application.get('name') : undefined,
          clientMetadata: session.metadata,
          currentOpTime: new Date().toISOString(),
        };
  return documentOf({
    client: session.address,
    ...ofStyle,
    active: true,
    killPending: operation.isKilled,
    opid: int32(running.id),
    op: kinds.get(name) ?? 'command',
    ns: `${database}.${collectionOf(running) || '$cmd'}`,
    command: shownCommand(running),
    secs_running: BigInt(Math.floor(micros / 1e6)),
    microsecs_running: BigInt(micros),
  });
}
