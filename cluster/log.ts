import { isatty } from 'node:tty';
import { destination, type Logger, pino, stdTimeFunctions } from 'pino';
import { jsonLine, textLine } from './log-lines.ts';
import type { LogFormat, LogLevel } from './log-settings.ts';

export type { Logger };

/** One line for each record, on standard error; standard output is kept for results. */
export function createLogger(level: LogLevel, format: LogFormat = 'auto'): Logger {
  const readable = format === 'auto' ? isatty(2) : format === 'text';
  const lineOf = readable ? textLine : jsonLine;
  const output = destination({ fd: 2, sync: true });
  return pino(
    {
      level,
      base: null,
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
    },
    { write: (record) => output.write(lineOf(record)) },
  );
}
