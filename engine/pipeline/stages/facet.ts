import { CommandError, location } from '../../errors.ts';
import { checkFieldName } from '../../field-path.ts';
import { Document } from '../../values/document.ts';
import type { Value } from '../../values/value.ts';
import type { Batches } from '../execution.ts';
import { RowGatherer } from '../row-gatherer.ts';
import { runPipeline } from '../run.ts';
import type { StageDefinition } from '../stage.ts';
import { readInStep } from '../tee.ts';

export const facet: StageDefinition = {
  name: '$facet',
  parse(operand, context) {
    if (!(operand instanceof Document) || operand.isEmpty) {
      throw new CommandError(location(40169), '$facet takes an object that is not empty');
    }
    const facets = operand.entries().map(([name, specs]) => {
      checkFieldName(name);
      return { name, stages: context.parseNested(checkSpecs(name, specs), '$facet') };
    });
    return {
      routerOnly: facets.some(({ stages }) => stages.some((stage) => stage.routerOnly)),
      async *run(input, execution) {
        const gatherer = new RowGatherer('$facet', location(4031700));
        const readers = facets.map(({ name, stages }) => async (rows: Batches) => {
          return [name, await gatherer.gather(runPipeline(stages, rows, execution))] as const;
        });
        yield [Document.fromEntries(await readInStep(input, readers))];
      },
    };
  },
};

function checkSpecs(name: string, specs: Value): Value[] {
  if (!Array.isArray(specs)) {
    throw new CommandError(location(40170), `The facet '${name}' must be an array of stages`);
  }
  if (specs.every((spec) => spec instanceof Document)) return specs;
  throw new CommandError(location(40171), `Each stage of the facet '${name}' must be an object`);
}
