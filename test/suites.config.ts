import { defineConfig } from 'vitest/config';

/** The suites that are slow or need other programs. Each has a `test:*` script. */
export default defineConfig({
  test: {
    include: ['test/**/*.suite.ts'],
    fileParallelism: false,
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
});
