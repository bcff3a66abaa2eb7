import { CommandError } from '../errors.ts';
import { engineLimits } from '../limits.ts';
import type { Document } from '../values/document.ts';
import { bsonSize } from '../values/size.ts';
import type { Batches } from './execution.ts';
import { detachRow } from './retain.ts';

/** Gathers rows into the arrays of one row, and bounds them together as any built value is. */
export class RowGatherer {
  bytes = 0;

  constructor(
    private readonly stageName: string,
    private readonly tooLargeCode: number,
  ) {}

  keep(row: Document): Document {
    const kept = detachRow(row);
    this.bytes += bsonSize(kept);
    if (this.bytes <= engineLimits.valueBytesMax) return kept;
    const message = `${this.stageName} gathers more than ${engineLimits.valueBytesMax} bytes into one row`;
    throw new CommandError(this.tooLargeCode, message);
  }

  async gather(input: Batches): Promise<Document[]> {
    const gathered: Document[] = [];
    for await (const rows of input) for (const row of rows) gathered.push(this.keep(row));
    return gathered;
  }
}
