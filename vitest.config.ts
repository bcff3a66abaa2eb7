import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // Loading the engine once per worker, not once per file, is most of the suite's speed.
    isolate: false,
    restoreMocks: true,
    // Most tests wait for processes and timers, so no core is kept back.
    maxWorkers: '100%',
    testTimeout: 60_000,
    hookTimeout: 60_000,
  },
});
