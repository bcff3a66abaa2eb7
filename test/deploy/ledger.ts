import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { retry } from './simulation/programs.ts';

const writers = 3;
const writesMax = 50_000;
const seeded = 500;

/** A sharded collection, and what its client has been told is in it. */
export class Ledger {
  private readonly acknowledged = new Set();
  private readonly rows;
  private next = 0;

  constructor(private readonly client) {
    this.rows = client.db('shop').collection('rows');
  }

  async create() {
    const admin = this.client.db('admin');
    await admin.command({ shardCollection: 'shop.rows', key: { _id: 'hashed' } });
    const rows = Array.from({ length: seeded }, () => this.newRow());
    await this.rows.insertMany(rows);
    for (const { _id } of rows) this.acknowledged.add(_id);
  }

  /** Writes and reads back while `change` runs, checks every row, and gives the errors seen. */
  async during(change) {
    const [errors, unread] = [[], []];
    let changing = true;
    const write = async () => {
      for (; changing && this.next < writesMax; await sleep(40)) {
        const row = this.newRow();
        try {
          await this.rows.insertOne(row);
          this.acknowledged.add(row._id);
          if (!(await this.rows.findOne(row))) unread.push(row._id);
        } catch (error) {
          errors.push(`${error.name} ${error.code}: ${error.message}`);
        }
      }
    };
    const before = this.acknowledged.size;
    const load = Array.from({ length: writers }, write);
    try {
      await change();
    } finally {
      changing = false;
      await Promise.all(load);
    }
    expect(unread).toEqual([]);
    expect(this.acknowledged.size).toBeGreaterThan(before);
    await this.check();
    return errors;
  }

  async check() {
    const stored = await this.rows.find({}, { batchSize: 200 }).toArray();
    const ids = new Set(stored.map(({ _id }) => _id));
    expect([...this.acknowledged].filter((id) => !ids.has(id))).toEqual([]);
    expect(stored).toHaveLength(ids.size);
    expect(stored.filter(({ _id, text }) => text !== `row ${_id}`)).toEqual([]);
  }

  async nodes() {
    return (await this.client.db('admin').command({ docshardStatus: 1 })).nodes;
  }

  /** The shards that hold documents. */
  async holders() {
    return (await this.nodes()).filter(({ documents }) => documents > 0).map(({ shard }) => shard);
  }

  untilInSync(count) {
    return retry(async () =>
      expect((await this.nodes()).filter((node) => node.inSync && node.healthy)).toHaveLength(
        count,
      ),
    );
  }

  private newRow() {
    const _id = this.next++;
    return { _id, text: `row ${_id}` };
  }
}

export const shardNames = (count) => Array.from({ length: count }, (_, i) => `shard-${i}`);

/** A replacement that finds nothing would make its test pass for the wrong reason. */
export function replaced(text, right, wrong) {
  expect(text).toContain(right);
  return text.replace(right, () => wrong);
}
