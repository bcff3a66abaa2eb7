import { asCommandError, UnreachableError } from '../../cluster/rpc/failure.ts';
import { Code, CommandError } from '../../engine/errors.ts';
import type { Field } from '../../engine/values/document.ts';
import type { ClientSession } from '../client-session.ts';
import { commandTable } from '../commands/table.ts';
import type { RouterContext } from '../context.ts';
import { FeatureCheck } from '../profiles/feature-check.ts';
import { parseReadPreference } from '../replicas/read-preference.ts';
import { type Envelope, readCommand } from '../wire/request.ts';
import { Body } from './body.ts';
import { callOf } from './call.ts';
import type { Command, CommandCall, Reply } from './definition.ts';
import { errorReply, successReply } from './replies.ts';

/** Runs the command in a message and gives the bytes of its reply, whatever goes wrong. */
export async function dispatch(
  envelope: Envelope,
  session: ClientSession,
  router: RouterContext,
): Promise<Buffer> {
  const { security, observers, profile, log } = router;
  const features = new FeatureCheck(router, session);
  const startedAt = observers.isActive ? performance.now() : undefined;
  const receivedAtMs = Date.now();
  let fields: Field[] | undefined;
  let reply: Buffer;
  try {
    if (!security.isSettled) await security.untilSettled();
    fields = readCommand(envelope, features.sightings);
    features.inspect(fields);
    reply = successReply(
      await execute(fields, features, session, router),
      profile,
      receivedAtMs,
    ).toBytes();
  } catch (error) {
    const failure = asCommandError(features.explain(error), log);
    router.counters.recordError(failure.code);
    reply = errorReply(failure, profile).toBytes();
  }
  if (startedAt !== undefined && fields) {
    const command = commandTable.get(fields[0]?.[0] ?? '');
    if (command) observers.record(command, fields, session, reply, startedAt);
  }
  return reply;
}

function execute(
  fields: Field[],
  features: FeatureCheck,
  session: ClientSession,
  router: RouterContext,
): Promise<Reply> {
  const name = fields[0]?.[0] ?? '';
  const command = commandTable.get(name);
  if (!command) throw new CommandError(Code.CommandNotFound, `no such command: '${name}'`);
  const body = new Body(name, fields);
  body.optionalValue(name);
  const call = callOf(name, command, body, features, session, router);
  const { generic } = call;
  const readPreference = parseReadPreference(body);
  if (readPreference && command.access === 'read' && generic.transactionNumber === undefined)
    return perform(command, body, features, { ...call, router: { ...router, readPreference } });
  if (generic.transactionNumber === undefined) return perform(command, body, features, call);
  return router.sessions.run(call, (scoped) => perform(command, body, features, scoped));
}

async function perform(
  command: Command,
  body: Body,
  features: FeatureCheck,
  call: CommandCall,
): Promise<Reply> {
  const { session, operation } = call;
  const parsed = command.parse(body, call);
  call.clearance?.admit(command, parsed, call, body.optionalValue(call.name));
  body.finish();
  features.admit();

  session.abandonable = command.access === 'write' ? undefined : operation;
  const running = call.router.operations.begin(call, body);
  let failed = false;
  try {
    return await command.run(parsed, call);
  } catch (error) {
    failed = true;
    // A call that was given up at its deadline is reported as that, not as a dead node.
    if (error instanceof UnreachableError) operation.check();
    throw error;
  } finally {
    session.abandonable = undefined;
    call.router.operations.end(running);
    call.router.counters.record(command, running, failed);
  }
}
