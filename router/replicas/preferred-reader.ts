import { randomInt } from 'node:crypto';
import type { MemberClients } from '../../cluster/member-clients.ts';
import type { Operation } from '../../cluster/operation.ts';
import { ignore } from '../../cluster/promises.ts';
import { UnreachableError } from '../../cluster/rpc/failure.ts';
import type { ShardClient } from '../../cluster/shard-clients.ts';
import type { ShardInfo, ShardMember } from '../../cluster/topology.ts';
import { Code, CommandError, hasCode } from '../../engine/errors.ts';
import type { pb } from '../../proto/index.ts';
import type { RouterContext } from '../context.ts';
import type { ReadPreference } from './read-preference.ts';

export type CursorClient = Pick<ShardClient, 'query' | 'getMore' | 'closeCursor'>;

export function readerOf(
  { shards, members, readPreference }: RouterContext,
  shard: ShardInfo,
): CursorClient {
  const writer = shards.of(shard);
  return readPreference ? new PreferredReader(members, writer, shard, readPreference) : writer;
}

/** The members that may serve a read, best first. `turn` spreads reads over equal ones. */
function candidates(shard: ShardInfo, mode: ReadPreference['mode'], turn: number): ShardMember[] {
  const rotated = (members: ShardMember[]): ShardMember[] =>
    members.map((_, i) => members[(i + turn) % members.length] as ShardMember);
  const writer = shard.members.filter(({ id }) => id === shard.writer);
  const inSync = shard.members.filter(({ id }) => shard.inSync.includes(id));
  const replicas = rotated(inSync.filter(({ id }) => id !== shard.writer));
  switch (mode) {
    case 'primary':
      return writer;
    case 'primaryPreferred':
      return [...writer, ...replicas];
    case 'secondaryPreferred':
      return [...replicas, ...writer];
    case 'nearest':
      return rotated(inSync);
    case 'secondary':
      return [...replicas, ...shard.members.filter((member) => !inSync.includes(member))];
  }
}

/** One cursor on one shard, opened on the first member that the preference allows and that answers. */
class PreferredReader implements CursorClient {
  private chosen: CursorClient;

  constructor(
    private readonly members: MemberClients,
    private readonly writer: CursorClient,
    private readonly shard: ShardInfo,
    private readonly preference: ReadPreference,
  ) {
    this.chosen = writer;
  }

  async query(query: pb.QueryRequest, operation?: Operation): Promise<pb.Rows> {
    const { shard, preference } = this;
    const { mode, stalenessMsMax } = preference;
    let failure: unknown;
    for (const member of candidates(shard, mode, randomInt(2 ** 30))) {
      const replica = member.id === shard.writer ? undefined : this.members.of(member);
      this.chosen = replica?.shard ?? this.writer;
      try {
        return await (replica
          ? replica.replication.queryReplica({ query, stalenessMsMax }, operation)
          : this.writer.query(query, operation));
      } catch (error) {
        if (!(error instanceof UnreachableError) && !hasCode(error, Code.NotWritablePrimary))
          throw error;
        this.chosen.closeCursor({ cursorId: query.cursorId }).catch(ignore);
        failure = error;
      }
    }
    const message = `Shard ${shard.id} has no replica for the read preference 'secondary'`;
    throw failure ?? new CommandError(Code.FailedToSatisfyReadPreference, message);
  }

  getMore(request: pb.GetMoreRequest, operation?: Operation): Promise<pb.Rows> {
    return this.chosen.getMore(request, operation);
  }

  closeCursor(request: pb.CursorRequest, operation?: Operation): Promise<pb.Empty> {
    return this.chosen.closeCursor(request, operation);
  }
}
