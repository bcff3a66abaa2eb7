import type { StageDefinition } from '../../engine/pipeline/stage.ts';
import type { RouterContext } from '../context.ts';

/** The stages that need the cluster, for a command's pipeline and for those nested in it. */
export function routerStages(_router: RouterContext): StageDefinition[] {
  return [];
}
