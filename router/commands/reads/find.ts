import { Code, CommandError } from '../../../engine/errors.ts';
import { findPipeline } from '../../../engine/pipeline/find.ts';
import { emptyDocument } from '../../../engine/values/document.ts';
import type { Body } from '../../command/body.ts';
import { type CommandCall, defineCommand } from '../../command/definition.ts';
import {
  parseLet,
  parseNamespace,
  parseSortAndHint,
  refuseCollation,
} from '../../command/options.ts';

/** Options that are refused when they are switched on, with their rows in the support table. */
const refusedSwitches = [
  ['tailable', 'cursor.tailable()'],
  ['awaitData', 'cursor.tailable()'],
  ['noCursorTimeout', 'cursor.noCursorTimeout()'],
  ['returnKey', 'cursor.returnKey()'],
  ['showRecordId', 'cursor.showRecordId()'],
  ['allowPartialResults', 'cursor.allowPartialResults()'],
] as const;

function refuseUnsupported(body: Body, { context }: CommandCall): void {
  const refuse = (option: string, row: string): never => {
    context.use('cursor', row);
    throw new CommandError(
      Code.CommandNotSupported,
      `The find option '${option}' is not supported`,
    );
  };
  if (body.optionalBoolean('awaitData') && !body.optionalBoolean('tailable')) {
    throw new CommandError(Code.FailedToParse, "'awaitData' needs 'tailable'");
  }
  for (const [option, row] of refusedSwitches)
    if (body.optionalBoolean(option)) refuse(option, row);
  for (const option of ['min', 'max']) {
    if (body.optionalDocument(option)?.isEmpty === false) refuse(option, `cursor.${option}()`);
  }
}

export const find = defineCommand({
  name: 'find',
  access: 'read',
  needs: 'find',
  parse(body, call) {
    const namespace = parseNamespace(body, call);
    if (namespace.startsWith(`${call.database}.$`)) {
      throw new CommandError(Code.InvalidNamespace, `Invalid namespace specified '${namespace}'`);
    }
    body.refuseNull('filter', 'object');
    refuseUnsupported(body, call);
    refuseCollation(body, call);
    const context = parseLet(body, call);
    const limit = body.optionalNonNegativeInteger('limit') ?? 0;
    const { sort, hint } = parseSortAndHint(body, call);
    const stages = findPipeline(
      {
        filter: body.optionalDocument('filter') ?? emptyDocument,
        sort,
        projection: body.optionalDocument('projection'),
        skip: body.optionalNonNegativeInteger('skip') ?? 0,
        limit,
      },
      context,
    );
    const allowDiskUse = body.optionalBoolean('allowDiskUse');
    const maxScan = body.optionalNonNegativeInteger('maxScan') || undefined;
    return {
      query: { namespace, stages, context, hint, allowDiskUse, maxScan },
      batchSize: body.optionalNonNegativeInteger('batchSize'),
      singleBatch: body.optionalBoolean('singleBatch'),
      limit,
    };
  },
  explained: ({ query }) => ({ query }),
  run: (parsed, call) => call.router.cursors.openQuery(call, parsed.query, parsed),
});
