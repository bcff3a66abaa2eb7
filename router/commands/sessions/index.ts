import type { Command } from '../../command/definition.ts';
import { endSessions, killAllSessions, killSessions, startSession } from './sessions.ts';
import { abortTransaction, commitTransaction } from './transactions.ts';

export const sessionCommands: readonly Command[] = [
  abortTransaction,
  commitTransaction,
  endSessions,
  killAllSessions,
  killSessions,
  startSession,
];
