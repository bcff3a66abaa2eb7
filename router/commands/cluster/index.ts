import type { Command } from '../../command/definition.ts';
import { docshardStatus } from './status.ts';

export const clusterCommands: readonly Command[] = [docshardStatus];
