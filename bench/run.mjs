import { readdirSync } from 'node:fs';
import { cpus, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { cleanUp } from './support.mjs';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    list: { type: 'boolean' },
    scale: { type: 'string', default: '1' },
    mongod: { type: 'string' },
    'go-ycsb': { type: 'string' },
  },
});
const known = readdirSync(new URL('scenarios', import.meta.url)).map((file) =>
  file.replace(/\.mjs$/, ''),
);
const unknown = positionals.find((name) => !known.includes(name));
if (unknown) throw new Error(`No scenario is named ${unknown}; there are ${known.join(', ')}`);

const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
console.log(`${cpus().length} x ${cpus()[0].model}, ${memory}, Node ${process.version}`);
for (const name of positionals.length > 0 ? positionals : known) {
  const { about, needs = [], run } = (await import(`./scenarios/${name}.mjs`)).default;
  console.log(`\n${name}: ${about}`);
  const missing = needs.filter((program) => values[program] === undefined);
  for (const program of missing) console.log(`  not run: it needs --${program} PATH`);
  if (values.list || missing.length > 0) continue;
  try {
    for await (const [what, figure] of await run({ ...values, scale: Number(values.scale) })) {
      console.log(`  ${what.padEnd(64)} ${figure}`);
    }
  } finally {
    await cleanUp();
  }
}
