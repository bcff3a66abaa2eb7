import type { Operation } from '../../cluster/operation.ts';
import type { CompileContext } from '../../engine/context.ts';
import type { MaybeValue } from '../../engine/values/value.ts';
import type { ClientSession } from '../client-session.ts';
import type { RouterContext } from '../context.ts';
import type { Body } from './body.ts';
import type { GenericArguments } from './generic-arguments.ts';

/** One command on its way through a router. */
export interface CommandCall {
  /** As the client spelled it, which is also the name of the command's first field. */
  readonly name: string;
  readonly database: string;
  readonly generic: GenericArguments;
  /** What the command's filters and pipelines are compiled against, before its `let`. */
  readonly context: CompileContext;
  readonly operation: Operation;
  readonly session: ClientSession;
  readonly router: RouterContext;
}

/** A reply's fields but for `ok`. A `number` is sent as a double. */
export type Reply = Readonly<Record<string, MaybeValue>>;

export interface Command<Arguments = unknown> {
  readonly name: string;
  readonly aliases?: readonly string[];
  /** A 'write' takes a write concern, and goes on after its client has disconnected. */
  readonly access: 'none' | 'read' | 'write';
  /** For a command that takes a write concern though it is no 'write'. */
  readonly takesWriteConcern?: boolean;
  readonly adminOnly?: boolean;
  /** Checks and compiles everything, and changes nothing. Fields that it leaves unread are refused. */
  parse(body: Body, call: CommandCall): Arguments;
  run(parsed: Arguments, call: CommandCall): Reply | Promise<Reply>;
}

export function defineCommand<Arguments>(command: Command<Arguments>): Command<Arguments> {
  return command;
}
