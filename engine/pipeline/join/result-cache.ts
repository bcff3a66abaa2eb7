import { type Document, documentOf } from '../../values/document.ts';
import { shortKey } from '../../values/lookup-key.ts';
import { bsonSize } from '../../values/size.ts';
import type { MaybeValue } from '../../values/value.ts';
import { batchesOf } from '../batches.ts';
import type { Batches, Execution } from '../execution.ts';
import { detachRow, overheadBytes } from '../retain.ts';

/** The rows that a nested pipeline gave for each set of inputs, for as long as they fit. */
export class ResultCache {
  private readonly results = new Map<string, Document[]>();
  private bytes = 0;

  constructor(private readonly execution: Execution) {}

  rowsFor(inputs: readonly MaybeValue[], compute: () => Batches): Batches {
    // Bytes and not ordered keys, since a pipeline can tell 1 from 1.0.
    const exact = inputs.map((value) => documentOf({ value }));
    const key = shortKey(documentOf({ exact }).toBytes().toString('latin1'));
    const known = this.results.get(key);
    return known ? batchesOf(known, this.execution) : this.record(key, compute());
  }

  private async *record(key: string, input: Batches): Batches {
    let kept: Document[] | undefined = [];
    let bytes = key.length + overheadBytes;
    const fits = () => this.bytes + bytes <= this.execution.memoryBytesMax;
    for await (const rows of input) {
      for (const row of kept ? rows : []) {
        bytes += bsonSize(row) + overheadBytes;
        if (!fits()) kept = undefined;
        kept?.push(detachRow(row));
      }
      yield rows;
    }
    if (!kept || !fits()) return;
    this.results.set(key, kept);
    this.bytes += bytes;
  }
}
