import { type Cluster, startCluster } from 'docshard';
import { MongoClient } from 'mongodb';
import { afterAll, beforeAll, expect, test } from 'vitest';

let cluster: Cluster;
let client: MongoClient;

beforeAll(async () => {
  cluster = await startCluster({ shards: 3 });
  client = await MongoClient.connect(cluster.uri);
  await client.db('admin').command({ shardCollection: 'shop.orders', key: { customer: 'hashed' } });
});

afterAll(async () => {
  const { refusals } = await cluster.report();
  await client.close();
  await cluster.stop();
  // This also catches a refusal that the application swallowed.
  expect(refusals).toEqual([]);
});

test("adds up a customer's orders", async () => {
  const orders = client.db('shop').collection('orders');
  await orders.insertMany([
    { customer: 'a', total: 30 },
    { customer: 'a', total: 12 },
    { customer: 'b', total: 5 },
  ]);
  const sums = orders.aggregate([
    { $match: { customer: 'a' } },
    { $group: { _id: '$customer', total: { $sum: '$total' } } },
  ]);
  expect(await sums.toArray()).toEqual([{ _id: 'a', total: 42 }]);
});
