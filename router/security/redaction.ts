import { Document, type Field } from '../../engine/values/document.ts';

/** `password` is an easy slip for `pwd`, and the `records` of a restore hold the users' keys. */
const secretFields = new Set(['pwd', 'password', 'payload', 'records', 'speculativeAuthenticate']);

/** A command's fields as they may be shown or logged. */
export function withoutSecrets(fields: readonly Field[]): Field[] {
  const isLogin = fields[0]?.[0] === 'authenticate';
  return fields.map(([name, value]): Field => {
    if (secretFields.has(name) || (isLogin && name === 'key')) return [name, 'xxx'];
    if (name !== 'explain' || !(value instanceof Document)) return [name, value];
    return [name, Document.fromEntries(withoutSecrets(value.entries()))];
  });
}
