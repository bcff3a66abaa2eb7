// Writes docs/support.md. Node 20 cannot import TypeScript, so the page's code is bundled first.
import { writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const { outputFiles } = await build({
  entryPoints: ['scripts/support-page.ts'],
  bundle: true,
  format: 'esm',
  write: false,
});
const source = Buffer.from(outputFiles[0].contents).toString('base64');
const { supportPage } = await import(`data:text/javascript;base64,${source}`);
writeFileSync('docs/support.md', supportPage());
