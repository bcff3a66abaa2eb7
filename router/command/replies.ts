import { type CommandError, codeName } from '../../engine/errors.ts';
import { Document, documentOf } from '../../engine/values/document.ts';
import { int32, Timestamp } from '../../engine/values/scalars.ts';
import type { Profile } from '../profiles/profile.ts';
import type { Reply } from './definition.ts';

function operationTime({ sendsOperationTime }: Profile): Timestamp | undefined {
  return sendsOperationTime ? new Timestamp(Math.floor(Date.now() / 1000), 1) : undefined;
}

export function successReply(reply: Reply, profile: Profile): Document {
  const time = reply.operationTime === undefined ? operationTime(profile) : undefined;
  return documentOf(Object.assign({}, reply, time ? { ok: 1, operationTime: time } : { ok: 1 }));
}

export function errorReply({ code, message, details }: CommandError, profile: Profile): Document {
  return Document.fromEntries([
    ['ok', 0],
    ['errmsg', message],
    ['code', int32(code)],
    ['codeName', profile.replyStyle === 'mongodb' ? codeName(code) : undefined],
    ...(details?.entries() ?? []),
    ['operationTime', operationTime(profile)],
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
