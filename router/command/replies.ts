import { type CommandError, codeName } from '../../engine/errors.ts';
import { timestampOf } from '../../engine/values/cluster-time.ts';
import { Document, fieldsOf } from '../../engine/values/document.ts';
import { int32, type Timestamp } from '../../engine/values/scalars.ts';
import type { Profile } from '../profiles/profile.ts';
import type { Reply } from './definition.ts';

function operationTime({ sendsOperationTime }: Profile, atMs = Date.now()): Timestamp | undefined {
  return sendsOperationTime ? timestampOf(atMs * 1000) : undefined;
}

/** Its time is that of the command's start, so a change stream from there has the command's writes. */
export function successReply(reply: Reply, profile: Profile, receivedAtMs: number): Document {
  const fields = fieldsOf(reply).set('ok', 1);
  const time = reply.operationTime ?? operationTime(profile, receivedAtMs);
  return Document.fromMap(time ? fields.set('operationTime', time) : fields);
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
