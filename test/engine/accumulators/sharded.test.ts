import { Decimal128, Double } from 'mongodb';
import { expect, test } from 'vitest';
import { range, useCluster } from '../../support/cluster.ts';

const cluster = useCluster({ profile: 'open', shards: 3 });

test('sums are exact when their rows lie on three shards', async () => {
  const collection = await cluster.collection('_id');
  // The large values cancel, and would swallow the small ones in a floating-point sum.
  const amounts = [1e30, 0.125, -1e30];
  await collection.insertMany(
    range(300).map((_id) => ({
      _id,
      amount: new Double(amounts[_id % 3]),
      price: Decimal128.fromString('0.10'),
      reading: 1e12 + 4 * (_id % 2),
    })),
  );
  const group = {
    _id: null,
    amount: { $sum: '$amount' },
    price: { $sum: { $multiply: ['$price', 3] } },
    mean: { $avg: '$reading' },
    spread: { $stdDevPop: '$reading' },
  };
  expect(await collection.aggregate([{ $group: group }]).toArray()).toEqual([
    { _id: null, amount: 12.5, price: Decimal128.fromString('90.00'), mean: 1e12 + 2, spread: 2 },
  ]);
});
