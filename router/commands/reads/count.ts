import { Code, CommandError } from '../../../engine/errors.ts';
import { fitsLong } from '../../../engine/numbers/coerce.ts';
import { countPipeline } from '../../../engine/pipeline/find.ts';
import { emptyDocument } from '../../../engine/values/document.ts';
import { exactLong } from '../../../engine/values/numeric-order.ts';
import { int32 } from '../../../engine/values/scalars.ts';
import { type Body, wholeNumber } from '../../command/body.ts';
import { defineCommand } from '../../command/definition.ts';
import { parseHint, parseNamespace, refuseCollation } from '../../command/options.ts';
import { type Query, readFirstRow } from '../../query/cluster-query.ts';

/** A negative limit counts as its absolute value, which must be a long too. */
function parseLimit(body: Body): number {
  const given = body.optionalValue('limit');
  const limit = given === undefined ? 0n : exactLong(given);
  if (limit !== undefined && fitsLong(-limit)) return Math.abs(wholeNumber(limit));
  throw new CommandError(Code.BadValue, 'The limit of a count must be a whole number');
}

export const count = defineCommand({
  name: 'count',
  access: 'read',
  parse(body, call): Query {
    const namespace = parseNamespace(body, call);
    refuseCollation(body, call);
    // Old shells send a projection, which cannot change a count.
    body.optionalValue('fields');
    const counted = {
      filter: body.optionalDocument('query') ?? emptyDocument,
      skip: body.optionalNonNegativeInteger('skip') ?? 0,
      limit: parseLimit(body),
    };
    const { context } = call;
    return {
      namespace,
      stages: countPipeline(counted, context),
      context,
      hint: parseHint(body, call),
    };
  },
  async run(query, { router, operation }) {
    return { n: (await readFirstRow(router, operation, query))?.get('n') ?? int32(0) };
  },
});
