import { type Action, everywhere, merged, type Privilege } from './privileges.ts';
import type { RoleName } from './state.ts';

type Actions = readonly Action[];

const read: Actions = [
  'changeStream',
  'collStats',
  'dbStats',
  'find',
  'killCursors',
  'listCollections',
  'listIndexes',
];
const readWrite: Actions = [
  ...read,
  'createCollection',
  'createIndex',
  'dropCollection',
  'dropIndex',
  'insert',
  'remove',
  'update',
];
const dbAdmin: Actions = [
  'bypassDocumentValidation',
  'collMod',
  'collStats',
  'createCollection',
  'createIndex',
  'dbStats',
  'dropCollection',
  'dropDatabase',
  'dropIndex',
  'enableProfiler',
  'find',
  'killCursors',
  'listCollections',
  'listIndexes',
  'modifyChangeStreams',
];
const listing: Actions = ['listChangeStreams', 'listDatabases'];
const userAdmin: Actions = [
  'changeCustomData',
  'changePassword',
  'createRole',
  'createUser',
  'dropRole',
  'dropUser',
  'grantRole',
  'revokeRole',
  'viewRole',
  'viewUser',
];
const clusterManager: Actions = [
  'listChangeStreams',
  'listSessions',
  'manageShards',
  'modifyChangeStreams',
  'replSetGetConfig',
];
const clusterMonitor: Actions = [
  ...listing,
  'collStats',
  'dbStats',
  'find',
  'getParameter',
  'hostInfo',
  'indexStats',
  'inprog',
  'killCursors',
  'listCollections',
  'listIndexes',
  'listSessions',
  'replSetGetConfig',
  'serverStatus',
  'top',
];
const hostManager: Actions = [
  'auditConfigure',
  'killAnyCursor',
  'killAnySession',
  'killCursors',
  'killop',
];
const clusterAdmin: Actions = [
  ...clusterManager,
  ...clusterMonitor,
  ...hostManager,
  'dropDatabase',
];
const backup: Actions = [
  ...listing,
  'find',
  'getParameter',
  'insert',
  'listCollections',
  'listIndexes',
  'manageSnapshots',
  'update',
];
const restore: Actions = [
  ...userAdmin,
  'bypassDocumentValidation',
  'collMod',
  'createCollection',
  'createIndex',
  'dropCollection',
  'find',
  'getParameter',
  'insert',
  'listCollections',
  'modifyChangeStreams',
  'remove',
  'update',
];
const selfService: Actions = ['changeOwnCustomData', 'changeOwnPassword'];

/** Every database has these. */
const databaseRoles: ReadonlyMap<string, Actions> = new Map(
  Object.entries({ read, readWrite, dbAdmin, dbOwner: [...dbAdmin, ...readWrite] }),
);

/** Only `admin` has these. */
const clusterRoles: ReadonlyMap<string, Actions> = new Map(
  Object.entries<Actions>({
    readAnyDatabase: [...read, ...listing],
    readWriteAnyDatabase: [...readWrite, ...listing],
    dbAdminAnyDatabase: [...dbAdmin, ...listing],
    userAdminAnyDatabase: [...userAdmin, ...selfService, 'listDatabases'],
    clusterManager,
    clusterMonitor,
    hostManager,
    clusterAdmin,
    backup,
    restore,
    root: [...readWrite, ...dbAdmin, ...selfService, ...clusterAdmin, ...backup, ...restore],
  }),
);

export function builtInRolesOf(db: string): RoleName[] {
  const names = [...databaseRoles.keys(), ...(db === 'admin' ? clusterRoles.keys() : [])];
  return names.map((role) => ({ role, db }));
}

/** Nothing if no such role is built in. */
export function builtInPrivileges({ role, db }: RoleName): Privilege[] | undefined {
  const onDatabase = databaseRoles.get(role);
  if (onDatabase) return merged([{ resource: { db, collection: '' }, actions: onDatabase }]);
  const actions = db === 'admin' ? clusterRoles.get(role) : undefined;
  return actions && merged(everywhere(actions));
}
