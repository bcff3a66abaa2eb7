import { onTestFinished } from 'vitest';

/** Holds for the running test only, since the test files of one worker share their modules. */
export function overrideLimits(table, overrides) {
  const before = { ...table };
  Object.assign(table, overrides);
  onTestFinished(() => void Object.assign(table, before));
}
