import type { Collection } from '../catalog/collection.ts';
import type { ScanObserver } from '../query/scan.ts';

const collectionsMax = 100_000;

interface AccessCounts {
  collectionScans: number;
  indexScans: number;
  /** By index id. */
  readonly uses: Map<number, number>;
}

/** How often each collection and index was scanned since the node started. */
export class Accesses {
  readonly since = Date.now();
  private readonly byGeneration = new Map<number, AccessCounts>();

  of({ entry: { generation } }: Collection): AccessCounts {
    const known = this.byGeneration.get(generation);
    if (known) return known;
    if (this.byGeneration.size >= collectionsMax) {
      const [oldest = 0] = this.byGeneration.keys();
      this.byGeneration.delete(oldest);
    }
    const counts = { collectionScans: 0, indexScans: 0, uses: new Map() };
    this.byGeneration.set(generation, counts);
    return counts;
  }

  /** For one query or statement, which counts once however many scans it takes. */
  observer(collection: Collection): ScanObserver {
    let counted = false;
    return (_scan, plan) => {
      if (counted) return;
      counted = true;
      const counts = this.of(collection);
      if (plan.kind === 'collectionScan') {
        counts.collectionScans += 1;
        return;
      }
      counts.indexScans += 1;
      for (const { index } of plan.scans)
        counts.uses.set(index.id, (counts.uses.get(index.id) ?? 0) + 1);
    };
  }
}
