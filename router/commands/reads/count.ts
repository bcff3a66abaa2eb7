import { countPipeline } from '../../../engine/pipeline/find.ts';
import { emptyDocument } from '../../../engine/values/document.ts';
import { int32 } from '../../../engine/values/scalars.ts';
import { defineCommand } from '../../command/definition.ts';
import { parseHint, parseNamespace, refuseCollation } from '../../command/options.ts';
import { type Query, readFirstRow } from '../../query/cluster-query.ts';

export const count = defineCommand({
  name: 'count',
  access: 'read',
  parse(body, call): Query {
    const namespace = parseNamespace(body, call);
    refuseCollation(body, call);
    const counted = {
      filter: body.optionalDocument('query') ?? emptyDocument,
      skip: body.optionalNonNegativeInteger('skip') ?? 0,
      limit: Math.abs(body.optionalInteger('limit') ?? 0),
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
