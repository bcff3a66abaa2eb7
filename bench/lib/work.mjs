import assert from 'node:assert/strict';
import { median, times } from '../support.mjs';
import { connections, cpuSeconds } from './servers.mjs';

const letters = Array.from({ length: 4096 }, (_, n) =>
  String.fromCharCode(97 + (hash(n) % 26)),
).join('');
const textAt = (n) => letters.substr(hash(n) % 3996, 100);

function hash(n) {
  const bits = Math.imul(n ^ (n >>> 16), 0x21f0aaad);
  return (Math.imul(bits ^ (bits >>> 15), 0x735a2d97) >>> 1) ^ (bits >>> 17);
}

const keyOf = (n) => `user${String(n).padStart(10, '0')}`;

/** YCSB's ten fields of 100 bytes, and after them two numbers for the scans to read. */
export function record(n) {
  const document = { _id: keyOf(n) };
  for (let field = 0; field < 10; field += 1) document[`field${field}`] = textAt(n * 10 + field);
  document.bucket = n % 100;
  document.score = hash(n);
  return document;
}

/** The chance of rank r falls as 1/r, which is Zipf's law; the ranks are then scattered. */
const popularKey = (count) => keyOf(hash(Math.floor(count ** Math.random())) % count);

export async function read(rows, count) {
  const _id = popularKey(count);
  assert.equal((await rows.findOne({ _id }))._id, _id);
}

async function update(rows, count) {
  const n = Math.floor(Math.random() * 1e6);
  const reply = await rows.updateOne(
    { _id: popularKey(count) },
    { $set: { [`field${n % 10}`]: textAt(n) } },
  );
  assert.equal(reply.matchedCount, 1);
}

export const readOrUpdate = (rows, count) => (Math.random() < 0.5 ? read : update)(rows, count);

export async function filterScan(rows, count) {
  const found = await rows.find({ score: hash(count >> 1) }).toArray();
  assert.ok(found.some(({ _id }) => _id === keyOf(count >> 1)));
}

export async function groupScan(rows, count) {
  const group = { _id: '$bucket', n: { $sum: 1 }, mean: { $avg: '$score' } };
  const counts = (await rows.aggregate([{ $group: group }]).toArray()).map(({ n }) => n);
  assert.deepEqual(counts, Array(100).fill(count / 100));
}

export async function topScan(rows) {
  const scores = (await rows.find().sort({ score: -1 }).limit(100).toArray()).map(
    ({ score }) => score,
  );
  assert.deepEqual([scores.length, scores], [100, scores.toSorted((left, right) => right - left)]);
}

/** Keeps every connection busy for a time, and gives the number of operations. */
export async function closedLoop(seconds, operation, width = connections) {
  const end = performance.now() + seconds * 1000;
  let count = 0;
  const loop = async () => {
    for (; performance.now() < end; count += 1) await operation();
  };
  await Promise.all(Array.from({ length: width }, loop));
  return count;
}

/** `work` gives how many operations it did. */
export async function measure(pids, work) {
  const [started, cpuBefore] = [performance.now(), cpuSeconds(pids)];
  const count = await work();
  const seconds = (performance.now() - started) / 1000;
  return { perSecond: count / seconds, cpuMicros: ((cpuSeconds(pids) - cpuBefore) * 1e6) / count };
}

const figure = (value) => Number(value.toPrecision(3)).toLocaleString('en-US');

/** Measures the servers in turn, round after round, and gives rows of medians against the first. */
export async function alternate(title, servers, rounds, sample) {
  const samples = servers.map(() => []);
  for (let round = 0; round < rounds; round += 1) {
    for (const [index, server] of servers.entries())
      samples[index].push(await sample(server, round));
  }
  const medianOf = (index, field) => median(samples[index].map((taken) => taken[field]));
  return servers.map(({ name }, index) => {
    const [perSecond, cpuMicros] = [medianOf(index, 'perSecond'), medianOf(index, 'cpuMicros')];
    const cpu = cpuMicros === undefined ? '' : `, ${figure(cpuMicros)} µs of server CPU each`;
    const parts = Object.keys(samples[index][0].parts ?? {}).map(
      (part) => `, ${figure(median(samples[index].map(({ parts }) => parts[part])))} ${part}`,
    );
    return [
      `${title}: ${name}`,
      `${times(perSecond / medianOf(0, 'perSecond'))}, ${figure(perSecond)}/s${cpu}${parts.join('')}`,
    ];
  });
}
