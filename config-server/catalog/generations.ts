import { jsonBytes } from '../../cluster/storage/view.ts';
import { generationsKey } from '../keys.ts';
import { type ConfigStore, unchanged } from '../store/config-store.ts';

const blockSize = 1024;

/** Hands out collection generations from blocks that it reserves in the store. */
export class Generations {
  private next = 0;
  private end = 0;

  constructor(private readonly store: ConfigStore) {}

  async take(): Promise<number> {
    while (this.next >= this.end) {
      const stored = await this.store.get(generationsKey);
      const start = stored ? Number(stored.value.toString()) : 1;
      const change = { key: generationsKey, value: jsonBytes(start + blockSize) };
      if (await this.store.compareAndSwap([unchanged(generationsKey, stored)], [change])) {
        this.next = start;
        this.end = start + blockSize;
      }
    }
    return this.next++;
  }
}
