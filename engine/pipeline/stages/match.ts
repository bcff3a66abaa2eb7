import type { CompileContext } from '../../context.ts';
import { CommandError, location } from '../../errors.ts';
import { nearSearchOf } from '../../geo/near-search.ts';
import { parseFilter } from '../../match/filter.ts';
import type { Filter } from '../../match/node.ts';
import { textIn } from '../../text/node.ts';
import { Document, documentOf } from '../../values/document.ts';
import { mapRows } from '../batches.ts';
import type { Stage, StageDefinition } from '../stage.ts';

export const matchFeatures = ['expr', 'text'] as const;
export const findFeatures = [...matchFeatures, 'near'] as const;

export function matchStage(filter: Filter): Stage {
  const stage: Stage = {
    spec: documentOf({ $match: filter.source }),
    filter,
    rowWise: true,
    run: (input, execution) =>
      mapRows(input, execution, (row) => (filter.matches(row) ? row : undefined)),
  };
  // Only a collection's scan can apply `$text`, and it takes the stage's place.
  if (textIn(filter.root))
    return { ...stage, run: (input, execution) => mapRows(input, execution, refuseText) };
  if (!nearSearchOf(stage)) return stage;
  // Each shard's scan gives the rows of a `$near` by distance, and the router must keep that order.
  return { ...stage, rowWise: false, split: () => ({ order: 'sortKey', merge: [] }) };
}

function refuseText(): never {
  throw new CommandError(location(17313), 'A $match with $text must be the first stage');
}

export const match: StageDefinition = {
  name: '$match',
  parse(operand, context) {
    if (!(operand instanceof Document)) {
      throw new CommandError(location(15959), 'The filter of $match must be an object');
    }
    const use: CompileContext['use'] = (kind, name) => {
      context.use(kind, name);
      if (name === '$text' && context.index > 0) refuseText();
    };
    // A find's filter reaches its shards as a $match.
    const allows = context.internal ? findFeatures : matchFeatures;
    return matchStage(parseFilter(operand, { ...context, use }, { allows }));
  },
};
