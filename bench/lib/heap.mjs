import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { temporaryDirectory } from '../support.mjs';
import { startDocshard } from './servers.mjs';

const probe = fileURLToPath(new URL('heap-probe.cjs', import.meta.url));

/** A cluster whose `liveHeapMb` gives the largest heap, with its buffers, after a full collection. */
export async function startWithHeapProbe() {
  const directory = temporaryDirectory();
  const env = { NODE_OPTIONS: `--expose-gc --require "${probe}"`, HEAP_PROBE_DIRECTORY: directory };
  const server = await startDocshard([], { env });
  async function liveBytes(pid) {
    const file = join(directory, String(pid));
    rmSync(file, { force: true });
    process.kill(pid, 'SIGUSR2');
    while (!existsSync(file)) await sleep(20);
    return Number(readFileSync(file, 'utf8'));
  }
  const liveHeapMb = async () =>
    Math.round(Math.max(...(await Promise.all(server.pids.map(liveBytes)))) / 1e6);
  return { ...server, liveHeapMb };
}
