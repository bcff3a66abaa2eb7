import { expect, test } from 'vitest';
import { decide, requested } from '../../config-server/replicas/failover.ts';
import { foundedShard, revised, withMember } from '../../config-server/replicas/members.ts';

const member = (id, storeId = id.charCodeAt(0)) => ({ id, storeId, address: `${id}:1` });
const joined = ['b', 'c'].reduce(
  (shard, id) => withMember(shard, member(id)),
  foundedShard('s', member('a')),
);
const shard = revised(joined, { inSync: ['a', 'c'] });
const now = 1_000_000;
const silent = (ms) => ({ silentSince: now - ms });
const alive = (writerSilentMs, { age = 0, whole = true } = {}) => ({
  answeredAt: now - age,
  status: { whole, writerSilentMs },
});
const summary = (next) =>
  next && `${next.epoch} ${next.address} ${next.inSync} of ${next.members.map(({ id }) => id)}`;

test.each([
  [
    'promotes the replica that is in sync',
    { a: silent(0), b: alive(3000), c: alive(3000) },
    '2 c:1 c of a,b,c',
  ],
  ['keeps a writer that answers', { a: alive(0), c: alive(3000) }, undefined],
  ['keeps a writer that has not been probed', { c: alive(3000) }, undefined],
  ['keeps a writer that its replica hears', { a: silent(3000), c: alive(100) }, undefined],
  ['replaces one that only replicas reach', { a: silent(8000), c: alive(100) }, '2 c:1 c of a,b,c'],
  [
    'promotes no replica that is out of sync',
    { a: silent(9000), b: alive(9000), c: silent(9000) },
    undefined,
  ],
  ['trusts no old answer', { a: silent(9000), c: alive(9000, { age: 5000 }) }, undefined],
  ['promotes no partial store', { a: silent(9000), c: alive(9000, { whole: false }) }, undefined],
  [
    'forgets only members out of sync',
    { a: silent(7e5), b: silent(7e5), c: silent(7e5) },
    '1 a:1 a,c of a,c',
  ],
])('failover %s', (_name, sightings, expected) => {
  expect(summary(decide(shard, ({ id }) => sightings[id], now))).toBe(expected);
});

test.each([
  ['adds a replica', { inSync: ['a', 'b', 'c'] }, '1 a:1 a,b,c of a,b,c'],
  ['hands over', { writer: 'c', inSync: ['c'] }, '2 c:1 c of a,b,c'],
  [
    'is void once the record has changed',
    { revision: shard.revision - 1, inSync: ['a'] },
    summary(shard),
  ],
  ['cannot hand over to a replica out of sync', { writer: 'b', inSync: ['b'] }, summary(shard)],
])("a writer's request %s", (_name, request, expected) => {
  expect(summary(requested(shard, { revision: shard.revision, writer: 'a', ...request }))).toBe(
    expected,
  );
});

test('a sixteenth replica is refused', () => {
  const add = (count) =>
    Array.from({ length: count }, (_, n) => member(`r${n}`, n)).reduce(withMember, shard);
  expect(add(13).members).toHaveLength(16);
  expect(() => add(14)).toThrow('already has 15 replicas');
});
