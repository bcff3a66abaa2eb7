import { formatTable, textOf } from '../../table.ts';
import { percent } from './notes.ts';
import type { BenchResult, ServerResult } from './result.ts';
import {
  describeRun,
  figure,
  operationsTable,
  ratiosTable,
  remarksOf,
  type Table,
} from './tables.ts';

const format = ({ headings, rows }: Table): string =>
  formatTable(
    headings.map((heading) => heading.toUpperCase()),
    rows,
  );

function serverParts(result: ServerResult): string[] {
  const { server, load, run, sharding } = result;
  const speeds = [`loaded ${figure(load.perSecond)} documents a second`];
  if (run) speeds.push(`ran ${figure(run.perSecond)} operations a second`);
  const parts = [textOf(`${server}: ${speeds.join(', ')}`), format(operationsTable(result))];
  if (sharding) {
    const rows = sharding.shards.map(({ id, documents, requests }) => [id, documents, requests]);
    parts.push(
      `${format({ headings: ['shard', 'documents', 'requests'], rows })}\nScattered requests: ${percent(sharding.scatteredShare)}`,
    );
  }
  return [...parts, ...remarksOf(result).map(textOf)];
}

export function terminalReport(result: BenchResult): string {
  return [
    textOf(`${result.workload}: ${describeRun(result)}`),
    ...result.servers.flatMap(serverParts),
    ...(result.ratios.length > 0 ? [format(ratiosTable(result))] : []),
  ].join('\n\n');
}
