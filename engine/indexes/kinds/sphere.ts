import { Code, CommandError } from '../../errors.ts';
import { sphereKeys, sphereRanges } from '../../geo/index-keys.ts';
import { formatValue } from '../../values/format.ts';
import { exactInt } from '../../values/numeric-order.ts';
import { int32 } from '../../values/scalars.ts';
import { isNumeric, type MaybeValue, type Value } from '../../values/value.ts';
import type { IndexKind } from './definition.ts';

const currentVersion = 3;
/** Version 1 also indexes documents that have no geometry. */
const oldestVersion = 2;

function parseVersion(given: MaybeValue): Value {
  if (given === undefined) return int32(currentVersion);
  if (!isNumeric(given)) {
    throw new CommandError(Code.TypeMismatch, "The field '2dsphereIndexVersion' must be a number");
  }
  const version = exactInt(given) ?? 0;
  if (version >= oldestVersion && version <= currentVersion) return int32(version);
  throw new CommandError(
    Code.CannotCreateIndex,
    `2dsphereIndexVersion ${formatValue(given)} is not supported; use ${oldestVersion} or ${currentVersion}`,
  );
}

export const sphere: IndexKind = {
  name: '2dsphere',
  options: { '2dsphereIndexVersion': parseVersion },
  derive: sphereKeys,
  rangesOf: sphereRanges,
};
