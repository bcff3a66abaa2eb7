import { committedError, noSuchTransactionError, stampOf } from '../../../cluster/sessions.ts';
import { Code, CommandError } from '../../../engine/errors.ts';
import type { Body } from '../../command/body.ts';
import { type CommandCall, defineCommand } from '../../command/definition.ts';
import { parseSessionId } from '../../sessions/arguments.ts';
import { recoverOutcome } from '../../sessions/transaction.ts';

function parse(body: Body): void {
  // No router gives one out: the shards are asked instead.
  body.optionalDocument('recoveryToken');
}

function target({ name, generic }: CommandCall): { session: string; number: bigint } {
  const { sessionId, transactionNumber: number, transaction } = generic;
  if (!sessionId || number === undefined || !transaction) {
    throw new CommandError(Code.CommandFailed, `${name} must be run within a transaction`);
  }
  if (transaction === 'start') {
    throw new CommandError(
      Code.OperationNotSupportedInTransaction,
      `${name} cannot start a transaction`,
    );
  }
  return { session: parseSessionId(sessionId), number };
}

export const commitTransaction = defineCommand({
  name: 'commitTransaction',
  access: 'write',
  adminOnly: true,
  needs: 'login',
  parse,
  async run(_none, call) {
    const { router, operation } = call;
    const { session, number } = target(call);
    const transaction = router.sessions.find(session, number);
    if (transaction) await transaction.commit(operation);
    else if (!(await recoverOutcome(router, operation, stampOf(session, number)))) {
      throw noSuchTransactionError(number);
    }
    return {};
  },
});

export const abortTransaction = defineCommand({
  name: 'abortTransaction',
  access: 'write',
  adminOnly: true,
  needs: 'login',
  parse,
  async run(_none, call) {
    const { router, operation } = call;
    const { session, number } = target(call);
    const transaction = router.sessions.find(session, number);
    if (!transaction) {
      const committed = await recoverOutcome(router, operation, stampOf(session, number));
      throw committed ? committedError(number) : noSuchTransactionError(number);
    }
    await transaction.abort(operation);
    return {};
  },
});
