import { execSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** Emits declarations into `folder`, and keeps only those that `entry` leads to. */
export function emitPublicTypes(folder, entry) {
  execSync('npx tsc --noCheck', { stdio: 'inherit' });
  const needed = new Set([join(folder, entry)]);
  for (const file of needed) {
    for (const [, path] of readFileSync(file, 'utf8').matchAll(
      /(?:from |import\()['"](.+?)['"]/g,
    )) {
      if (!path.startsWith('.')) throw new Error(`The public types need ${path}, through ${file}`);
      needed.add(join(dirname(file), path.replace(/\.ts$/, '.d.ts')));
    }
  }
  for (const name of readdirSync(folder, { recursive: true })) {
    const path = join(folder, name);
    if (statSync(path).isFile() && !needed.has(path)) rmSync(path);
  }
}
