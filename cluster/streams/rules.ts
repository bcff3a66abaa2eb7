import { type Namespace, splitName } from '../../engine/namespace.ts';

/** A collection, a database or the cluster: an empty name stands for all. */
export type Scope = Namespace;

/** Which collections have their changes recorded. */
export interface StreamRules {
  /** Set by a router whose profile needs no enabling. */
  readonly everything: boolean;
  readonly enabled: readonly Scope[];
}

function overlaps(left: Scope, right: Scope): boolean {
  const agree = (one: string, other: string): boolean => !one || !other || one === other;
  return agree(left.database, right.database) && agree(left.collection, right.collection);
}

export function isEnabled({ everything, enabled }: StreamRules, scope: Scope): boolean {
  return everything || enabled.some((rule) => overlaps(rule, scope));
}

/** The databases that no stream shows. */
export const internalDatabases: ReadonlySet<string> = new Set(['admin', 'config', 'local']);

/** Whether an event about a namespace, or about a whole database, belongs to a stream. */
export function concerns(scope: Scope, subject: string): boolean {
  const named = subject.includes('.') ? splitName(subject) : { database: subject, collection: '' };
  return overlaps(scope, named);
}
