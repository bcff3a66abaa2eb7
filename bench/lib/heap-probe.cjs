// Loaded into each node. At a signal it collects all garbage and writes what is left, in bytes.
const { renameSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');

process.on('SIGUSR2', () => {
  // The second waits for the buffers that the first has freed.
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  const file = join(process.env.HEAP_PROBE_DIRECTORY, String(process.pid));
  writeFileSync(`${file}.part`, String(heapUsed + arrayBuffers));
  renameSync(`${file}.part`, file);
});
