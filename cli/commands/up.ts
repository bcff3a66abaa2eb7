import { Command } from 'commander';
import type { LogLevel } from '../../cluster/log.ts';
import { SetupError } from '../../cluster/setup-error.ts';
import type { ProfileName } from '../../router/profiles/profile.ts';
import { stopRequested } from '../exit.ts';
import { flag, logLevelFlag, portFlag, profileFlag, shardsFlag } from './flags.ts';

interface UpFlags {
  readonly port: number;
  readonly shards?: number;
  readonly dataDir?: string;
  readonly profile: ProfileName;
  readonly singleProcess?: boolean;
  readonly ephemeral?: boolean;
  readonly logLevel: LogLevel;
}

const defaultDataDir = '.docshard';

export const upCommand = new Command('up')
  .description('run a whole cluster on this machine')
  .addOption(portFlag(27_017))
  .addOption(shardsFlag('number of shards (default: 3, or as stored)'))
  .addOption(flag('--data-dir <dir>', `where the data is kept (default: ${defaultDataDir})`))
  .addOption(profileFlag())
  .addOption(flag('--single-process', 'run every node in this process'))
  .addOption(flag('--ephemeral', 'keep the data only until the cluster stops'))
  .addOption(logLevelFlag())
  .action(up);

async function up(flags: UpFlags): Promise<void> {
  if (flags.ephemeral && flags.dataDir !== undefined) {
    throw new SetupError('An --ephemeral cluster has no --data-dir. Leave one of the two out.');
  }
  const stopping = stopRequested();
  const { LocalCluster } = await import('../launcher/local-cluster.ts');
  const cluster = await LocalCluster.start({
    ...flags,
    shards: flags.shards,
    dataDir: flags.ephemeral ? undefined : (flags.dataDir ?? defaultDataDir),
    singleProcess: flags.singleProcess ?? false,
  });
  console.log(`docshard is ready at ${cluster.uri}`);
  await stopping;
  await cluster.stop();
}
