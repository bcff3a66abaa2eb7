import { limits } from '../cluster/limits.ts';
import { type LogFormat, type LogLevel, logFormats, logLevels } from '../cluster/log-settings.ts';
import { replicaLimits } from '../cluster/replica-limits.ts';
import type { CompatibilityReport } from '../router/profiles/report-types.ts';
import {
  type ProfileName,
  type ProfileSettings,
  profileNames,
  profileSettingsOf,
  unsupportedModes,
  wireVersions,
} from '../router/profiles/settings.ts';
import { withLogin } from '../router/security/settings.ts';
import { withAdmin } from './admin-client.ts';
import { LocalCluster } from './launcher/local-cluster.ts';
import { fetchReport } from './report.ts';
import type { TlsSettings } from './tls/settings.ts';

export type { CompatibilityReport };

export interface ClusterOptions extends Partial<ProfileSettings>, TlsSettings {
  /** Default: a free port. */
  readonly port?: number;
  /** Default: 3, 1 for an instance profile, or as many as `dataDir` already has. */
  readonly shards?: number;
  /** Read replicas of each shard, up to 15. Default: none, or as many as `dataDir` already has. */
  readonly replicas?: number;
  /** Keeps the data here. Default: a temporary directory that `stop()` removes. */
  readonly dataDir?: string;
  /** Default: 'elastic'. */
  readonly profile?: ProfileName;
  /** With `password`, creates the first administrator and turns authentication on. */
  readonly user?: string;
  readonly password?: string;
  /** Default: 10,000. */
  readonly maxConnections?: number;
  /** False runs each node in a child process, joined by gRPC. Default: true. */
  readonly singleProcess?: boolean;
  /** Default: 'warn'. */
  readonly logLevel?: LogLevel;
  /** Default: 'auto', which is text on a terminal and JSON elsewhere. */
  readonly logFormat?: LogFormat;
  /** Serves health and metrics: the router here, other nodes on the next ports. 0 picks free ones. */
  readonly httpPort?: number;
}

export interface Cluster {
  /** A connection string for any MongoDB driver, with the user and password if there are any. */
  readonly uri: string;
  /** HOST:PORT of each running node's health and metrics, by its name. Empty without `httpPort`. */
  readonly httpAddresses: ReadonlyMap<string, string>;
  /** What `docshard report --json` prints. Default: judged by the cluster's own profile. */
  report(options?: { readonly profile?: ProfileName }): Promise<CompatibilityReport>;
  stop(): Promise<void>;
}

type Rule = readonly [expected: string, accepts: (value: unknown) => boolean];

const between = (least: number, most: number): Rule => [
  `a whole number from ${least} to ${most}`,
  (value) => Number.isInteger(value) && Number(value) >= least && Number(value) <= most,
];
const oneOf = (choices: readonly unknown[]): Rule => [
  `one of ${choices.join(', ')}`,
  (value) => choices.includes(value),
];
const text: Rule = ['a string', (value) => typeof value === 'string'];
const featureList: Rule = [
  "a list of features, such as ['stage:$facet']",
  (value) => Array.isArray(value) && value.every((id) => typeof id === 'string'),
];

const rules: Readonly<Record<keyof ClusterOptions, Rule>> = {
  port: between(0, 65_535),
  shards: between(1, limits.shardsMax),
  replicas: between(0, replicaLimits.replicasMax),
  dataDir: ['a path', (value) => typeof value === 'string' && value !== ''],
  profile: oneOf(profileNames),
  allow: featureList,
  deny: featureList,
  strict: oneOf([true, false]),
  onUnsupported: oneOf(unsupportedModes),
  wireVersion: between(wireVersions.least, wireVersions.most),
  advertiseAddress: [
    'HOST:PORT',
    (value) => typeof value === 'string' && /^[^\s/,]+:\d{1,5}$/.test(value),
  ],
  user: text,
  password: text,
  tls: oneOf([true, false]),
  tlsCert: text,
  tlsKey: text,
  tlsCa: text,
  maxConnections: between(1, 1_000_000),
  singleProcess: oneOf([true, false]),
  logLevel: oneOf(logLevels),
  logFormat: oneOf(logFormats),
  httpPort: between(0, 65_535),
};

/** Callers in plain JavaScript get no help from the types. */
function checkOptions(options: ClusterOptions): void {
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(rules, name)) throw new TypeError(`startCluster has no option '${name}'`);
    const [expected, accepts] = rules[name as keyof ClusterOptions];
    if (value !== undefined && !accepts(value))
      throw new TypeError(`The option '${name}' must be ${expected}`);
  }
}

/** Starts a cluster on loopback, for a test suite. It is ready for drivers when this resolves. */
export async function startCluster(options: ClusterOptions = {}): Promise<Cluster> {
  checkOptions(options);
  const cluster = await LocalCluster.start({
    port: options.port ?? 0,
    shards: options.shards,
    replicas: options.replicas,
    dataDir: options.dataDir,
    ...profileSettingsOf({ ...options, profile: options.profile ?? 'elastic' }),
    user: options.user,
    password: options.password,
    tls: options.tls,
    tlsCert: options.tlsCert,
    tlsKey: options.tlsKey,
    tlsCa: options.tlsCa,
    maxConnections: options.maxConnections,
    singleProcess: options.singleProcess ?? true,
    logLevel: options.logLevel ?? 'warn',
    logFormat: options.logFormat,
    httpPort: options.httpPort,
  });
  const uri = withLogin(cluster.uri, options.user, options.password);
  return {
    uri,
    httpAddresses: cluster.httpAddresses,
    report: ({ profile } = {}) => withAdmin(uri, (admin) => fetchReport(admin, profile)),
    stop: () => cluster.stop(),
  };
}
