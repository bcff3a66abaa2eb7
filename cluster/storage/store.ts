import { mkdirSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { open } from 'lmdb';
import { messageOf } from '../../engine/errors.ts';
import { Backoff } from '../backoff.ts';
import { limits } from '../limits.ts';
import type { StorageSettings } from '../node.ts';
import { SetupError } from '../setup-error.ts';
import { causeOf, commitFailure, dataFileName } from './commit-failure.ts';
import { type Database, keyCodec, Snapshot, valueCodec } from './snapshot.ts';
import { type Effect, jsonBytes, readJson } from './view.ts';

/** What a store holds, and in which version of its layout. */
export interface StoreFormat {
  readonly kind: string;
  readonly version: number;
}

const formatKey = '!format';
/** A node whose launcher was killed takes a moment to follow it. */
const ownerPatienceMs = 1500;
const openDirectories = new Set<string>();

/** An LMDB file that one process owns. */
export class Store {
  private constructor(
    private readonly database: Database,
    private readonly directory: string,
    private readonly durable: boolean,
    /** Held for as long as the store is open: LMDB's reader table is then our lock. */
    private current: Snapshot,
  ) {}

  static async open({ dataDir, durable }: StorageSettings, format: StoreFormat): Promise<Store> {
    const directory = claim(dataDir);
    let store: Store | undefined;
    try {
      const database = openDatabase(directory, durable);
      store = new Store(database, directory, durable, new Snapshot(database));
      await store.awaitSoleOwnership();
      store.checkFormat(format);
      return store;
    } catch (error) {
      await store?.close();
      openDirectories.delete(directory);
      throw error instanceof SetupError ? error : unusable(dataDir, error);
    }
  }

  /** The last published commit. Retain it to keep it past an `await`. */
  get snapshot(): Snapshot {
    return this.current;
  }

  /** Resolves once the effects are on disk, all or none. Readers see them after `publish`. */
  async write(effects: Iterable<Effect>): Promise<void> {
    try {
      // With no flush to wait for, the writer thread would cost more than the commit.
      if (!this.durable) this.database.transactionSync(() => this.apply(effects));
      else await this.database.batch(() => this.apply(effects));
    } catch (error) {
      throw commitFailure(await causeOf(error), this.directory);
    }
  }

  publish(): void {
    const previous = this.current;
    this.current = new Snapshot(this.database);
    previous.release();
  }

  /** Writes and publishes at once, blocking the event loop for the flush. */
  commitSync(effects: Iterable<Effect>): void {
    try {
      this.database.transactionSync(() => this.apply(effects));
    } catch (error) {
      throw commitFailure(error, this.directory);
    }
    this.publish();
  }

  async close(): Promise<void> {
    this.current.release();
    await this.database.close();
    openDirectories.delete(this.directory);
  }

  private apply(effects: Iterable<Effect>): void {
    for (const [key, value] of effects) {
      if (value) void this.database.put(key, value);
      else void this.database.remove(key);
    }
  }

  /** The kernel drops a dead process's claim on its reader slots, so no lock goes stale. */
  private async awaitSoleOwnership(): Promise<void> {
    const backoff = new Backoff();
    for (;;) {
      this.database.readerCheck();
      const readers = [...this.database.readerList().matchAll(/^\s*(\d+) /gm)];
      const owner = readers.map((row) => Number(row[1])).find((pid) => pid !== process.pid);
      if (owner === undefined) break;
      if (!(await backoff.pause(ownerPatienceMs))) throw inUse(this.directory, owner);
    }
    this.publish();
  }

  private checkFormat(expected: StoreFormat): void {
    const found = readJson<StoreFormat>(this.current, formatKey);
    if (!found) this.commitSync([[formatKey, jsonBytes(expected)]]);
    else if (found.kind !== expected.kind) {
      throw new SetupError(
        `${this.directory} holds the data of a ${found.kind}, not of a ${expected.kind}. Choose another --data-dir.`,
      );
    } else if (found.version > expected.version) {
      throw new SetupError(
        `${this.directory} has ${found.kind} format ${found.version}, and this docshard reads up to ${expected.version}. Upgrade docshard.`,
      );
    }
  }
}

function claim(dataDir: string): string {
  let directory: string;
  try {
    mkdirSync(dataDir, { recursive: true, mode: 0o700 });
    directory = realpathSync(dataDir);
  } catch (error) {
    throw unusable(dataDir, error);
  }
  if (openDirectories.has(directory)) throw inUse(directory, process.pid);
  openDirectories.add(directory);
  return directory;
}

function openDatabase(directory: string, durable: boolean): Database {
  return open({
    path: join(directory, dataFileName),
    pageSize: 8192,
    maxReaders: limits.snapshotsMax,
    noSync: !durable,
    // A commit must be on disk before it resolves, and we choose ourselves what shares one.
    overlappingSync: false,
    eventTurnBatching: false,
    keyEncoder: keyCodec,
    encoder: valueCodec,
  });
}

function inUse(directory: string, pid: number): SetupError {
  return new SetupError(
    `The data directory ${directory} is in use by process ${pid}. Stop it, or choose another --data-dir.`,
  );
}

function unusable(dataDir: string, error: unknown): SetupError {
  return new SetupError(
    `Cannot use the data directory ${dataDir} (${messageOf(error)}). Choose another --data-dir.`,
  );
}
