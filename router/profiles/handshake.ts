import { isLoopback } from '../../cluster/address.ts';
import { Document } from '../../engine/values/document.ts';
import { int32 } from '../../engine/values/scalars.ts';
import type { ClientSession } from '../client-session.ts';
import type { Reply } from '../command/definition.ts';
import type { Profile } from './profile.ts';

export function ownAddress({ settings }: Profile, session: ClientSession): string {
  return settings.advertiseAddress ?? session.serverAddress;
}

/**
 * The fields of `hello` that tell a driver what kind of cluster this is. A driver drops its seed
 * for the hosts of a replica set, so these must be an address that it can reach.
 */
export function topologyFields(profile: Profile, session: ClientSession): Reply {
  const { replicaSet } = profile;
  if (replicaSet === undefined) return { msg: 'isdbgrid' };
  const me = ownAddress(profile, session);
  return {
    setName: replicaSet,
    setVersion: int32(1),
    hosts: [me],
    primary: me,
    me,
    secondary: false,
  };
}

/** A router that listens beyond loopback is often in a container, where its port may be mapped. */
export function mappedPortAdvice(
  { replicaSet, settings }: Profile,
  host: string,
): string | undefined {
  if (replicaSet === undefined || settings.advertiseAddress || isLoopback(host)) return undefined;
  return 'Drivers that come through a mapped port will fail to select a server. For them, start the router with --advertise-address HOST:PORT, or put directConnection=true in the URI.';
}

export function applicationOf({ metadata }: ClientSession): string {
  const application = metadata?.get('application');
  const name = application instanceof Document ? application.get('name') : undefined;
  return typeof name === 'string' ? name : '';
}

const ownToolsWireVersion = 13;

/** The `docshard` command has a current driver, which would refuse the older profiles. */
export function wireVersionFor({ wireVersion }: Profile, session: ClientSession): number {
  return applicationOf(session) === 'docshard'
    ? Math.max(wireVersion, ownToolsWireVersion)
    : wireVersion;
}
