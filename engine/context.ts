import type { MaybeValue } from './values/value.ts';

/** The kinds of the support table. */
export type FeatureKind =
  | 'command'
  | 'query'
  | 'projection'
  | 'update'
  | 'geo'
  | 'cursor'
  | 'accumulator'
  | 'expression'
  | 'stage'
  | 'variable'
  | 'type'
  | 'index'
  | 'index-property';

/** What a filter, update or pipeline is compiled against. */
export interface CompileContext {
  /**
   * Told of each operator as it is parsed, before it is looked up; throws to refuse it.
   * Parsers know operators from data, so nothing else has to walk a command.
   */
  use(kind: FeatureKind, name: string): void;
  /** Variables that are constant for the whole command: its `let`, and `NOW`. */
  readonly variables: ReadonlyMap<string, MaybeValue>;
  /** Whether the stages that only a router writes are accepted. */
  readonly internal: boolean;
}

export const defaultContext: CompileContext = {
  use: () => {},
  variables: new Map(),
  internal: false,
};
