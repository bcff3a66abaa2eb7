import { Code, CommandError } from '../../errors.ts';
import type { StageDefinition } from '../stage.ts';

function refused(
  names: readonly string[],
  reason: string,
  position?: StageDefinition['position'],
): StageDefinition[] {
  return names.map((name) => ({
    name,
    position,
    parse() {
      throw new CommandError(Code.CommandNotSupported, `${name} is not supported${reason}`);
    },
  }));
}

/** MongoDB's stages that the engine knows only by name. An extra definition takes one's place. */
export const refusedStages: readonly StageDefinition[] = [
  ...refused(['$setWindowFields', '$densify', '$fill'], ': there are no window functions'),
  ...refused(['$out', '$merge'], ' here', 'last'),
  ...refused(
    [
      '$changeStream',
      '$collStats',
      '$currentOp',
      '$indexStats',
      '$listLocalSessions',
      '$listSessions',
      '$planCacheStats',
      '$searchMeta',
      '$vectorSearch',
    ],
    '',
    'first',
  ),
];
