import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

const main = fileURLToPath(new URL('../../dist/main.js', import.meta.url));

/** Removed when the running test ends. */
export function temporaryDirectory() {
  const path = mkdtempSync(join(tmpdir(), 'docshard-test-'));
  onTestFinished(() => rmSync(path, { recursive: true, force: true }));
  return path;
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Runs the built `docshard` command to its end. */
export function runCommand(args, env = {}) {
  return new Promise((resolve) => {
    const options = { env: { ...process.env, ...env }, timeout: 50_000 };
    execFile(process.execPath, [main, ...args.map(String)], options, (error, stdout, stderr) =>
      resolve({ code: error ? error.code : 0, stdout, stderr }),
    );
  });
}

/** Starts the built `docshard` command. The caller stops it. */
export function spawnCommand(args, env = {}) {
  const child = spawn(process.execPath, [main, ...args.map(String)], {
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].on('data', (chunk) => {
      output[name] += chunk;
    });
  }
  const exited = once(child, 'exit').then(([code, signal]) => code ?? signal);
  return {
    pid: child.pid,
    output,
    exited,
    /** Waits for standard output to match, and gives the first group or the whole match. */
    async printed(pattern) {
      const match = await eventually(() => {
        const found = output.stdout.match(pattern);
        return found ?? (child.exitCode === null && child.signalCode === null ? undefined : []);
      });
      if (match.length === 0) throw new Error(`docshard ${args[0]} ended: ${output.stderr}`);
      return match[1] ?? match[0];
    },
    stop(signal = 'SIGTERM') {
      child.kill(signal);
      return exited;
    },
  };
}

/** As `spawnCommand`, and killed when the running test ends. */
export function startCommand(args, env = {}) {
  const running = spawnCommand(args, env);
  onTestFinished(() => running.stop('SIGKILL'));
  return running;
}

/** `docshard up` on a free port, for the running test. */
export async function startUp(args = ['--ephemeral'], env = {}) {
  const up = startCommand(['up', '--port', '0', ...args], env);
  return { ...up, uri: await up.printed(/mongodb:\/\/\S+(?=\s)/) };
}

/** For nodes started one by one: their variables, and how to start their config server. */
export async function separateNodes(directory, shards) {
  const port = await freePort();
  const flags = ['--port', port, '--shards', shards, '--data-dir', join(directory, 'config')];
  return {
    env: { DOCSHARD_PORT: '0', DOCSHARD_CONFIG_SERVERS: `127.0.0.1:${port}` },
    startConfig: () => startCommand(['config-server', ...flags]),
  };
}

export function isAlive(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** Polls until `probe` gives something truthy without throwing. */
export async function eventually(probe, timeoutMs = 40_000) {
  const deadline = Date.now() + timeoutMs;
  for (;;) {
    try {
      const result = await probe();
      if (result) return result;
      throw new Error(`Still not true: ${probe}`);
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
    await sleep(20);
  }
}
