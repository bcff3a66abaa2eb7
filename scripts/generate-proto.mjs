// Turns proto/*.proto into static codecs, their types, and a table of each service's methods.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { promisify } from 'node:util';

const output = 'proto/generated';
const files = readdirSync('proto')
  .filter((name) => name.endsWith('.proto'))
  .map((name) => `proto/${name}`);

const scalarTypes = {
  bool: 'boolean',
  bytes: 'Buffer',
  double: 'number',
  int32: 'number',
  string: 'string',
  uint32: 'number',
};

const hash = createHash('sha256');
for (const file of [...files, new URL(import.meta.url)]) hash.update(readFileSync(file));
const stamp = hash.digest('hex');
if (!existsSync(`${output}/stamp`) || readFileSync(`${output}/stamp`, 'utf8') !== stamp) {
  await generate();
  writeFileSync(`${output}/stamp`, stamp);
}

async function generate() {
  const { default: protobuf } = await import('protobufjs');
  const { pbjs } = (await import('protobufjs-cli')).default;
  const unused = ['service', 'create', 'verify', 'convert', 'delimited', 'typeurl', 'comments'];
  const codecs = await promisify(pbjs.main)([
    ...['--target', 'static-module', '--wrap', 'esm', '--root', 'docshard'],
    ...unused.map((part) => `--no-${part}`),
    ...files,
  ]);
  const items = protobuf.loadSync(files).lookup('docshard').nestedArray;
  const messages = items.filter((item) => item instanceof protobuf.Type);
  const services = items.filter((item) => item instanceof protobuf.Service);

  mkdirSync(output, { recursive: true });
  const write = (name, lines) => writeFileSync(`${output}/${name}`, `${lines.join('\n')}\n`);
  write('codecs.js', [codecs]);
  write('messages.ts', messages.map(messageType));
  write('codecs.d.ts', [
    "import type { Codec } from '../method.ts';",
    "import type * as pb from './messages.ts';",
    'export const docshard: {',
    ...messages.map(({ name }) => `  ${name}: Codec<pb.${name}>;`),
    '};',
  ]);
  write('services.ts', ["import { docshard } from './codecs.js';", ...services.map(serviceTable)]);
}

// A sender must give every field that is not marked optional, so a message that skips the codec
// inside one process reads the same as one that was decoded.
function messageType({ name, fieldsArray }) {
  const fields = fieldsArray.map((field) => {
    const type = scalarTypes[field.type] ?? field.type;
    if (field.repeated) return `  ${field.name}: ${type}[];`;
    return field.partOf ? `  ${field.name}?: ${type} | null;` : `  ${field.name}: ${type};`;
  });
  return [`export interface ${name} {`, ...fields, '}'].join('\n');
}

function serviceTable(service) {
  const lowerFirst = (name) => name[0].toLowerCase() + name.slice(1);
  const rows = service.methodsArray.map(({ name, requestType, responseType }) => {
    const codecs = `request: docshard.${requestType}, reply: docshard.${responseType}`;
    return `  ${lowerFirst(name)}: { name: '${service.name}.${name}', ${codecs} },`;
  });
  return [`export const ${lowerFirst(service.name)}Service = {`, ...rows, '};'].join('\n');
}
