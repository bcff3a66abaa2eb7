import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createLogger } from '../../cluster/log.ts';
import { LocalTransport } from '../../cluster/rpc/local-transport.ts';
import { startConfigServer } from '../../config-server/config-server.ts';
import { startRouter } from '../../router/router.ts';
import { startShard } from '../../shard/shard.ts';

/** A cluster of two shards in this process, with the inside of its router in reach. */
export async function startOpenRouter(settings = {}, log = createLogger('silent')) {
  const directory = mkdtempSync(join(tmpdir(), 'docshard-test-'));
  const environment = { transport: new LocalTransport(), log, fail: (err) => log.error({ err }) };
  const place = (id) => ({
    id,
    host: '127.0.0.1',
    port: 0,
    dataDir: join(directory, id),
    durable: false,
  });
  const config = await startConfigServer({ ...place('config'), shards: 2 }, environment);
  const member = (id) => ({ ...place(id), configServers: [config.address] });
  const nodes = [
    await startRouter({ ...member('router'), profile: 'open', ...settings }, environment),
    await startShard(member('a'), environment),
    await startShard(member('b'), environment),
    config,
  ];
  await Promise.all(nodes.map(({ ready }) => ready));
  return {
    router: nodes[0].context,
    async stop() {
      for (const node of nodes) await node.stop();
      rmSync(directory, { recursive: true, force: true });
    },
  };
}
