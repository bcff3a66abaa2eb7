import type { Document } from '../values/document.ts';
import type { Batches } from './execution.ts';

type Step = IteratorResult<Document[]>;

/**
 * Runs `readers` over one pass of `input`. They move in step, so one batch is held at a time.
 * The input ends once all have finished or any has failed.
 */
export async function readInStep<T>(
  input: Batches,
  readers: readonly ((rows: Batches) => Promise<T>)[],
): Promise<T[]> {
  const source = input[Symbol.asyncIterator]();
  let reading = readers.length;
  let waiting: ((step: Promise<Step>) => void)[] = [];
  let failure: { error: unknown } | undefined;
  const stepIfAllWait = () => {
    if (waiting.length === 0 || waiting.length < reading) return;
    const step = failure ? Promise.reject(failure.error) : source.next();
    for (const resume of waiting) resume(step);
    waiting = [];
  };
  const next = () =>
    new Promise<Step>((resume) => {
      waiting.push(resume);
      stepIfAllWait();
    });
  const shared: Batches = { [Symbol.asyncIterator]: () => ({ next }) };
  const results: T[] = [];
  await Promise.all(
    readers.map(async (read, index) => {
      try {
        results[index] = await read(shared);
      } catch (error) {
        failure ??= { error };
      }
      reading -= 1;
      stepIfAllWait();
    }),
  );
  await source.return?.();
  if (failure) throw failure.error;
  return results;
}
