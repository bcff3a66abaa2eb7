import type { Command } from '../../command/definition.ts';
import { docshardReport } from './report.ts';
import { docshardScale } from './scale.ts';
import { docshardStatus } from './status.ts';

export const clusterCommands: readonly Command[] = [docshardReport, docshardStatus, docshardScale];
