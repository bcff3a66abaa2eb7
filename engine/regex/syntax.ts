import { CommandError, location } from '../errors.ts';

/** One character out of a set. */
export interface CharacterNode {
  readonly kind: 'character';
  /** A JavaScript pattern for the `u` flag that takes one character and never backtracks. */
  readonly source: string;
  /** Present if the set holds only this code point. */
  readonly literal?: number;
}

export type Anchor =
  | 'textStart'
  | 'textEnd'
  | 'textEndOrFinalNewline'
  | 'lineStart'
  | 'lineEnd'
  | 'wordBoundary'
  | 'notWordBoundary'
  | 'searchStart';

/** A capture group's number or name. */
export type GroupReference = number | string;

export interface RepeatNode {
  readonly kind: 'repeat';
  readonly body: RegexNode;
  readonly min: number;
  readonly max: number;
  readonly greedy: boolean;
}

export interface LookNode {
  readonly kind: 'look';
  readonly body: RegexNode;
  readonly behind: boolean;
  readonly negated: boolean;
}

/** A parsed pattern. The flags are already applied, so no node depends on them. */
export type RegexNode =
  | CharacterNode
  | RepeatNode
  | LookNode
  | { readonly kind: 'sequence' | 'alternation'; readonly items: readonly RegexNode[] }
  | { readonly kind: 'anchor'; readonly anchor: Anchor }
  | { readonly kind: 'capture'; readonly group: number; readonly body: RegexNode }
  | { readonly kind: 'atomic'; readonly body: RegexNode }
  | { readonly kind: 'backreference'; readonly group: GroupReference; readonly caseless: boolean }
  | { readonly kind: 'captured' | 'call'; readonly group: GroupReference }
  | {
      readonly kind: 'conditional';
      readonly condition: RegexNode;
      readonly yes: RegexNode;
      readonly no: RegexNode;
    }
  | { readonly kind: 'resetStart' };

export interface ParsedRegex {
  readonly root: RegexNode;
  readonly groupCount: number;
  readonly groupNames: ReadonlyMap<string, number>;
}

export const emptyNode: RegexNode = { kind: 'sequence', items: [] };
export const failingNode: RegexNode = { kind: 'character', source: '[]' };

export function badPattern(reason: string): CommandError {
  return new CommandError(location(51091), `Regular expression is invalid: ${reason}`);
}

export function alternativesOf(node: RegexNode): readonly RegexNode[] {
  return node.kind === 'alternation' ? node.items : [node];
}

export interface Width {
  readonly min: number;
  readonly max: number;
}

const knownWidths = new WeakMap<RegexNode, Width>();

/** The fewest and the most characters that a node can take. */
export function widthOf(node: RegexNode): Width {
  const width = knownWidths.get(node) ?? measureWidth(node);
  knownWidths.set(node, width);
  return width;
}

function measureWidth(node: RegexNode): Width {
  switch (node.kind) {
    case 'character':
      return { min: 1, max: 1 };
    case 'sequence':
      return node.items
        .map(widthOf)
        .reduce((a, b) => ({ min: a.min + b.min, max: a.max + b.max }), { min: 0, max: 0 });
    case 'alternation':
      return node.items.map(widthOf).reduce(widest);
    case 'conditional':
      return widest(widthOf(node.yes), widthOf(node.no));
    case 'repeat': {
      const { min, max } = widthOf(node.body);
      return { min: min * node.min || 0, max: max * node.max || 0 };
    }
    case 'capture':
    case 'atomic':
      return widthOf(node.body);
    case 'backreference':
    case 'call':
      return { min: 0, max: Infinity };
    default:
      return { min: 0, max: 0 };
  }
}

function widest(a: Width, b: Width): Width {
  return { min: Math.min(a.min, b.min), max: Math.max(a.max, b.max) };
}

export function startsAtTextStart(node: RegexNode | undefined): boolean {
  switch (node?.kind) {
    case 'anchor':
      return node.anchor === 'textStart';
    case 'sequence':
      return startsAtTextStart(node.items[0]);
    case 'alternation':
      return node.items.every(startsAtTextStart);
    case 'capture':
    case 'atomic':
      return startsAtTextStart(node.body);
    default:
      return false;
  }
}
