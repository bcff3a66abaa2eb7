import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { useCluster } from '../support/cluster.ts';

const cluster = useCluster({});

test("the README's first example runs", async () => {
  const { stdout } = await promisify(execFile)(
    process.execPath,
    ['examples/quickstart.mjs', cluster.uri],
    {
      env: { ...process.env, FORCE_COLOR: '0' },
    },
  );
  expect(stdout).toBe('6\n[ { _id: 0, n: 1000 }, { _id: 1, n: 1000 }, { _id: 2, n: 1000 } ]\n');
});
