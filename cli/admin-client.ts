import type { Db } from 'mongodb';
import { SetupError } from '../cluster/setup-error.ts';
import { messageOf } from '../engine/errors.ts';

const connectTimeoutMs = 3000;

/** Runs commands on a router's `admin` database. Any failure becomes one line for the user. */
export async function withAdmin<T>(uri: string, work: (admin: Db) => Promise<T>): Promise<T> {
  const { MongoClient, MongoServerSelectionError } = await import('mongodb');
  try {
    const client = new MongoClient(uri, {
      appName: 'docshard',
      // An instance profile names the address that its clients use, which may be out of reach here.
      ...(/,|\+srv:|loadBalanced=|directConnection=/i.test(uri) ? {} : { directConnection: true }),
      serverSelectionTimeoutMS: connectTimeoutMs,
    });
    return await work(client.db('admin')).finally(() => client.close());
  } catch (error) {
    if (!(error instanceof MongoServerSelectionError)) throw new SetupError(messageOf(error));
    throw new SetupError(
      `No router answers (${error.message}). Check --uri, and that the cluster runs.`,
    );
  }
}
