import { limits } from '../../cluster/limits.ts';
import type { Operation } from '../../cluster/operation.ts';
import type { CallContext } from '../../cluster/rpc/transport.ts';
import { readDocuments } from '../../engine/bson/decode.ts';
import { Code, CommandError } from '../../engine/errors.ts';
import type { pb } from '../../proto/index.ts';
import type { ShardContext } from '../context.ts';
import type { Draft } from '../storage/writer.ts';
import { CollectionWriter } from './collection-writer.ts';
import { RoutedWrite, statementFailure } from './routed-write.ts';

interface DraftedInsert {
  readonly draft: Draft;
  readonly failures: pb.StatementFailure[];
}

interface PreparedInsert extends DraftedInsert {
  readonly write: RoutedWrite;
  readonly request: pb.InsertRequest;
  /** Stops the timer and the watch on the router's link. */
  claim(): void;
}

export class Inserts {
  private readonly prepared = new Map<number, PreparedInsert>();

  constructor(private readonly shard: ShardContext) {}

  async insert(request: pb.InsertRequest, operation: Operation): Promise<pb.InsertReply> {
    const write = await RoutedWrite.begin(this.shard, request.route);
    try {
      const { draft, failures } = await this.draft(write, request, Infinity, operation);
      await write.commit(draft);
      return { failures };
    } finally {
      write.end();
    }
  }

  async prepare(
    { batchId, insert: request }: pb.PrepareInsertRequest,
    { operation, peer }: CallContext,
  ): Promise<pb.InsertReply> {
    const write = await RoutedWrite.begin(this.shard, request.route);
    try {
      const drafted = await this.draft(write, request, Infinity, operation);
      const abandon = (): void => this.take(batchId)?.write.end();
      const timer = setTimeout(abandon, limits.preparedInsertMs).unref();
      const stopWatching = peer.onClose(abandon);
      const claim = (): void => {
        clearTimeout(timer);
        stopWatching();
      };
      this.prepared.set(batchId, { ...drafted, write, request, claim });
      return { failures: drafted.failures };
    } catch (error) {
      write.end();
      throw error;
    }
  }

  async finish({ batchId, count }: pb.FinishInsertRequest, operation: Operation): Promise<void> {
    const prepared = this.take(batchId);
    if (!prepared) throw new CommandError(Code.StaleConfig, 'The prepared insert has expired');
    const { write, request } = prepared;
    try {
      const drafted = prepared.failures[0]?.index ?? request.partitions.length;
      const kept =
        count === drafted ? prepared : await this.draft(write, request, count, operation);
      const failure = kept.failures.find(({ index }) => index < count)?.failure;
      if (failure) throw new CommandError(Code.StaleConfig, failure.message);
      await write.commit(kept.draft);
    } finally {
      write.end();
    }
  }

  private take(batchId: number): PreparedInsert | undefined {
    const prepared = this.prepared.get(batchId);
    this.prepared.delete(batchId);
    prepared?.claim();
    return prepared;
  }

  private async draft(
    write: RoutedWrite,
    request: pb.InsertRequest,
    countMax: number,
    operation: Operation,
  ): Promise<DraftedInsert> {
    operation.check();
    const draft = this.shard.writer.draft();
    const settings = { bypassValidation: request.bypassValidation, log: this.shard.log };
    const writer = new CollectionWriter(draft, write.collection(draft), settings);
    const failures: pb.StatementFailure[] = [];
    for (const [index, document] of readDocuments(request.documents).entries()) {
      if (index >= countMax) break;
      if (operation.shouldYield()) await operation.yield();
      try {
        writer.insert(document, request.partitions[index] as number);
      } catch (error) {
        failures.push({ index, failure: statementFailure(error, operation) });
        if (request.ordered) break;
      }
    }
    return { draft, failures };
  }
}
