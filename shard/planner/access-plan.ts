import type { IndexSpec } from '../../engine/indexes/spec.ts';
import type { Document } from '../../engine/values/document.ts';
import type { OrderedKey } from '../../engine/values/ordered-key.ts';

export interface PlannableIndex {
  readonly id: number;
  readonly spec: IndexSpec;
  /** A bit for each key field that has met an array in any document. */
  readonly multikeyFields: number;
}

/** Key bytes from `start` up to but not including `end`. */
export interface KeyRange {
  readonly start: string;
  readonly end: string;
}

export interface IndexScan {
  readonly index: PlannableIndex;
  /** Ascending and disjoint, also for a reverse scan. */
  readonly ranges: KeyRange[];
  readonly reverse: boolean;
  /** Set when each range is one whole key. */
  readonly exactKeys?: OrderedKey[];
}

/** Finds at least the matching rows. The executor drops repeats and applies the filter. */
export type AccessPlan =
  | { readonly kind: 'collectionScan'; readonly reverse: boolean }
  | {
      readonly kind: 'indexScan';
      /** Several scans are a union. */
      readonly scans: IndexScan[];
      /** Whether rows come in the order of the requested sort. */
      readonly sorted: boolean;
      /** Takes the filter's place: gives a row that matches, with its metadata. */
      readonly admit?: (row: Document) => Document | undefined;
    };
