import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { repository, run, tools, work } from './programs.ts';

const { version } = JSON.parse(readFileSync(join(repository, 'package.json'), 'utf8'));
const stageOfImage = { [`docshard:${version}`]: 'docshard', 'docshard-etcd:3.4': 'etcd' };

export const dockerfile = readFileSync(join(repository, 'deploy/Dockerfile'), 'utf8');

/** What the Dockerfile's stage for this image says. Its programs are this machine's. */
export function imageOf(name) {
  const stages = dockerfile.replaceAll('\\\n', '').split(/^FROM /m);
  const stage = stages.find((text) => text.split('\n')[0].endsWith(` AS ${stageOfImage[name]}`));
  if (!stage) throw new Error(`The Dockerfile builds no image ${name}`);
  const found = (pattern) => pattern.exec(stage)?.[1];
  const copies = [...stage.matchAll(/^COPY (--from=build )?(\S+) (\S+)$/gm)];
  return {
    user: found(/^USER (.*)/m)
      .split(':')
      .map(Number),
    workdir: found(/^WORKDIR (.*)/m) ?? '/',
    env: Object.fromEntries((found(/^ENV (.*)/m)?.split(' ') ?? []).map((pair) => pair.split('='))),
    entrypoint: JSON.parse(found(/^ENTRYPOINT (.*)/m) ?? '[]'),
    command: JSON.parse(found(/^CMD (.*)/m)),
    healthcheck: JSON.parse(found(/^HEALTHCHECK .* CMD (.*)/m)),
    ownedDirectories: found(/install -d -o 1000 -g 1000 (.*)/).split(' '),
    program: found(/ln -s (\S+) \/usr\/local\/bin\/docshard/),
    mounts: [
      { source: join(tools, 'image-node'), target: '/opt/bin/node', readOnly: true },
      ...copies.map(([, isBuilt, source, target]) => ({
        source: join(isBuilt ? work : repository, source),
        target,
        readOnly: true,
      })),
    ],
  };
}

const helps = new Map();

function helpOf(command) {
  const main = join(work, 'app/dist/main.js');
  if (!helps.has(command)) helps.set(command, run(process.execPath, [main, command, '--help']));
  return helps.get(command);
}

/** A misspelt variable would be passed over, so each must be one that a command reads. */
export async function checkVariables([program, command], env) {
  if (program !== 'docshard') return;
  const help = (await Promise.all([command, 'status', 'probe'].map(helpOf))).join('');
  const known = help.match(/DOCSHARD_\w+/g);
  const unknown = Object.keys(env).find((name) => /^DOCSHARD/.test(name) && !known.includes(name));
  if (unknown) throw new Error(`docshard ${command} does not read ${unknown}`);
}
