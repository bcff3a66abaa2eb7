import { type CommandError, codeName } from '../../engine/errors.ts';
import { Document } from '../../engine/values/document.ts';
import { int32 } from '../../engine/values/scalars.ts';
import type { Reply } from './definition.ts';

export function successReply(reply: Reply): Document {
  return Document.fromEntries([...Object.entries(reply), ['ok', 1]]);
}

export function errorReply({ code, message, details }: CommandError): Document {
  return Document.fromEntries([
    ['ok', 0],
    ['errmsg', message],
    ['code', int32(code)],
    ['codeName', codeName(code)],
    ...(details?.entries() ?? []),
  ]);
}

export function writeError(index: number, { code, message, details }: CommandError): Document {
  return Document.fromEntries([
    ['index', int32(index)],
    ['code', int32(code)],
    ['errmsg', message],
    ...(details?.entries() ?? []),
  ]);
}
