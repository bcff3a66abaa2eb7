// Bundles the product into dist/. A few large files start several times faster than hundreds of modules.
import './generate-proto.mjs';
import { execSync } from 'node:child_process';
import { chmodSync, rmSync } from 'node:fs';
import { build } from 'esbuild';

rmSync('dist', { recursive: true, force: true });
await build({
  entryPoints: [
    'cli/main.ts',
    'cli/library.ts',
    { in: 'cli/launcher/child.ts', out: 'child' },
    { in: 'cli/bench/run/worker.ts', out: 'bench-worker' },
  ],
  outdir: 'dist',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20.19',
  packages: 'external',
  sourcemap: true,
  logLevel: 'warning',
});
chmodSync('dist/main.js', 0o755);
if (!process.argv.includes('--no-types')) execSync('npx tsc --noCheck', { stdio: 'inherit' });
