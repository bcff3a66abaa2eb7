import {
  columns,
  everywhere,
  instances,
  instancesFrom4,
  nowhere,
  rowsOf,
  type SupportRow,
} from './row.ts';

const unsureOnElastic = columns('yes', 'yes', 'yes', 'unsure');

/** What AWS's table has no row for, from the developer guide's other pages and public reports. */
export const furtherRows: readonly SupportRow[] = [
  ...rowsOf('command', 'needed to connect', {
    getParameter: everywhere,
    hello: everywhere,
    ping: everywhere,
    saslContinue: everywhere,
    saslStart: everywhere,
    whatsmyuri: everywhere,
  }),
  ...rowsOf('command', 'documented elsewhere', {
    getEngineVersion: everywhere,
    grantPrivilegesToRole: columns('unsure', 'unsure', 'unsure', 'no'),
    listCursors: everywhere,
    modifyChangeStreams: instances,
    replSetGetConfig: everywhere,
    'Time-series Collections': nowhere,
  }),
  ...rowsOf('variable', 'other variables', { $$NOW: nowhere }),
  ...rowsOf('cursor', 'other cursor methods', { 'cursor.allowPartialResults()': nowhere }),
  ...rowsOf('behaviour', 'functional differences', {
    'causal-consistency': columns('unsure', 'no', 'no', 'unsure'),
    'command-let': nowhere,
    'concise-lookup': nowhere,
    'correlated-lookup': nowhere,
    'dollar-or-dot-in-name': columns('no', 'no', 'yes', 'unsure'),
    'elemMatch-in-all': nowhere,
    'find-allowDiskUse': nowhere,
    'handshake-on-external': nowhere,
    'index-on-missing-collection': unsureOnElastic,
    'lookup-on-sharded': unsureOnElastic,
    'pipeline-update': nowhere,
    'regex-options-twice': columns('unsure', 'unsure', 'unsure', 'no'),
    'regex-with-options': unsureOnElastic,
    'retryable-insert': columns('no', 'unsure', 'unsure', 'unsure'),
    'retryable-write': columns('no', 'no', 'no', 'unsure'),
    'reverse-natural-order': nowhere,
    'single-write-without-shard-key': unsureOnElastic,
    'system-database': nowhere,
    transaction: instancesFrom4,
    'unacknowledged-write': instances,
    'uncorrelated-lookup': columns('no', 'yes', 'yes', 'unsure'),
    'validation-warning': nowhere,
    validator: instancesFrom4,
    'validator-without-schema': columns('no', 'unsure', 'unsure', 'no'),
  }),
  ...rowsOf('behaviour', 'beyond a quota', {
    'long-collection-name': columns('no', 'no', 'yes', 'unsure'),
    'long-index-name': columns('no', 'no', 'no', 'unsure'),
    'long-pipeline': columns('no', 'no', 'no', 'unsure'),
  }),
];
