import type { Effect } from '../../cluster/storage/view.ts';

const removed = -1;

/** Each effect is its key's length, the key, its value's length and the value. */
export function encodeEffects(effects: readonly Effect[]): Buffer {
  let length = 0;
  for (const [key, value] of effects) length += 6 + key.length + (value?.length ?? 0);
  const bytes = Buffer.allocUnsafe(length);
  let at = 0;
  for (const [key, value] of effects) {
    at = bytes.writeUInt16LE(key.length, at);
    at += bytes.write(key, at, 'latin1');
    at = bytes.writeInt32LE(value ? value.length : removed, at);
    if (value) at += value.copy(bytes, at);
  }
  return bytes;
}

export function decodeEffects(bytes: Buffer): Effect[] {
  const effects: Effect[] = [];
  for (let at = 0; at < bytes.length; ) {
    const keyEnd = at + 2 + bytes.readUInt16LE(at);
    const key = bytes.toString('latin1', at + 2, keyEnd);
    const length = bytes.readInt32LE(keyEnd);
    at = keyEnd + 4 + Math.max(length, 0);
    effects.push([key, length === removed ? null : bytes.subarray(keyEnd + 4, at)]);
  }
  return effects;
}
