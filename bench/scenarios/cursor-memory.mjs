import assert from 'node:assert/strict';
import { load, memoryMb, shardedCollection, startUp } from '../support.mjs';

export default {
  about: "a router's memory while one cursor reads 1 GB",
  async run({ scale }) {
    const count = 1_000_000 * scale;
    const { client, nodes } = await startUp();
    const collection = await shardedCollection(client, 'rows');
    const text = 'x'.repeat(1000);
    await load(collection, 0, count, (_id) => ({ _id, text }));

    let read = 0;
    for await (const _row of collection.find({}, { raw: true })) read += 1;
    assert.equal(read, count);
    const router = (await nodes()).find(({ role }) => role === 'router');
    return [
      ['peak resident memory of the router, load included', `${memoryMb(router.pid, 'VmHWM')} MB`],
    ];
  },
};
