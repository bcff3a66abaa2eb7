import { execFile } from 'node:child_process';
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

export const repository = fileURLToPath(new URL('../../..', import.meta.url));
export const { DEPLOY_TOOLS: tools, DEPLOY_WORK: work } = process.env;
if (!tools || !work) throw new Error('Start this suite with `npm run test:deploy`.');

export const scratch = (name) => mkdtempSync(join(work, `${name}-`));

/** Gives the program's standard output, and rejects with all of its output if it fails. */
export function run(program, args, { input = '', ...options } = {}) {
  return new Promise((resolve, reject) => {
    const child = execFile(program, args, { maxBuffer: 2 ** 26, ...options }, (error, stdout) =>
      error ? reject(new Error(`${error.message}${stdout}`)) : resolve(stdout),
    );
    // A program that reads no input may have ended already.
    child.stdin.on('error', () => {}).end(input);
  });
}

/** Repeats `attempt` until it does not throw. `checkAlive` throws if waiting is of no use. */
export async function retry(attempt, { pauseMs = 250, patienceMs = 120_000, checkAlive } = {}) {
  const deadline = performance.now() + patienceMs;
  for (;;) {
    checkAlive?.();
    try {
      return await attempt();
    } catch (error) {
      if (performance.now() > deadline) throw error;
    }
    await sleep(pauseMs);
  }
}

/** As `Promise.all`, but nothing is still starting when a failure leads to the clean-up. */
export async function allOf(promises) {
  await Promise.allSettled(promises);
  return Promise.all(promises);
}

/** A field that the simulation would pass over could hide a fault. */
export function checkKnown(what, object, fields) {
  const unknown = Object.keys(object).filter((field) => !fields.split(/\s+/).includes(field));
  if (unknown.length > 0) throw new Error(`The simulation does not know ${unknown} of ${what}`);
}
