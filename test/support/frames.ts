export function int32(value) {
  const bytes = Buffer.alloc(4);
  bytes.writeInt32LE(value | 0);
  return bytes;
}

export function frame(opcode, ...parts) {
  const payload = Buffer.concat(parts);
  return Buffer.concat([int32(16 + payload.length), int32(7), int32(0), int32(opcode), payload]);
}
