import { Operation } from '../../cluster/operation.ts';
import { asCommandError, UnreachableError } from '../../cluster/rpc/failure.ts';
import { defaultContext } from '../../engine/context.ts';
import { Code, CommandError, location } from '../../engine/errors.ts';
import type { Field } from '../../engine/values/document.ts';
import { BsonDate } from '../../engine/values/scalars.ts';
import type { ClientSession } from '../client-session.ts';
import { commandTable } from '../commands/table.ts';
import type { RouterContext } from '../context.ts';
import { type Envelope, readCommand } from '../wire/request.ts';
import { Body } from './body.ts';
import type { CommandCall, Reply } from './definition.ts';
import { parseGenericArguments } from './generic-arguments.ts';
import { checkDatabaseName } from './names.ts';
import { errorReply, successReply } from './replies.ts';

/** Runs the command in a message and gives the bytes of its reply, whatever goes wrong. */
export async function dispatch(
  envelope: Envelope,
  session: ClientSession,
  router: RouterContext,
): Promise<Buffer> {
  try {
    return successReply(await execute(readCommand(envelope), session, router)).toBytes();
  } catch (error) {
    return errorReply(asCommandError(error, router.log)).toBytes();
  }
}

async function execute(
  fields: Field[],
  session: ClientSession,
  router: RouterContext,
): Promise<Reply> {
  const name = fields[0]?.[0] ?? '';
  const command = commandTable.get(name);
  if (!command) throw new CommandError(Code.CommandNotFound, `no such command: '${name}'`);
  const body = new Body(name, fields);
  body.optionalValue(name);
  const database = body.optionalString('$db');
  if (database === undefined)
    throw new CommandError(location(40571), 'A command needs a $db field');
  checkDatabaseName(database);
  if (command.adminOnly && database !== 'admin') {
    throw new CommandError(
      Code.Unauthorized,
      `${name} may only be run against the admin database.`,
    );
  }

  const generic = parseGenericArguments(body, command);
  const operation = new Operation(generic.maxTimeMs);
  const context = { ...defaultContext, variables: new Map([['NOW', BsonDate.now()]]) };
  const call: CommandCall = { name, database, generic, context, operation, session, router };
  const parsed = command.parse(body, call);
  body.finish();

  session.abandonable = command.access === 'write' ? undefined : operation;
  try {
    return await command.run(parsed, call);
  } catch (error) {
    // A call that was given up at its deadline is reported as that, not as a dead node.
    if (error instanceof UnreachableError) operation.check();
    throw error;
  } finally {
    session.abandonable = undefined;
  }
}
