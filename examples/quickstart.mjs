// With `npm start` running: node examples/quickstart.mjs [URI]
import { MongoClient } from 'mongodb';

const client = await MongoClient.connect(process.argv[2] ?? 'mongodb://127.0.0.1:27017/');
const orders = client.db('quickstart').collection('orders');
await orders.drop();

await client
  .db('admin')
  .command({ shardCollection: 'quickstart.orders', key: { customer: 'hashed' } });
await orders.insertMany(
  Array.from({ length: 3000 }, (_, n) => ({ customer: n % 500, size: n % 3 })),
);

// The first goes to one shard; the second to all, and the router merges their groups.
console.log(await orders.countDocuments({ customer: 7 }));
console.log(
  await orders
    .aggregate([{ $group: { _id: '$size', n: { $sum: 1 } } }, { $sort: { _id: 1 } }])
    .toArray(),
);
await client.close();
