import { headerBytes } from './framing.ts';
import { Opcode } from './opcodes.ts';
import { encodeReply } from './reply.ts';

/** The answer to a message of which only `head`, its first bytes, may have arrived. */
export function encodeRefusal(head: Buffer, document: Buffer): Buffer {
  const isWhole = head.length >= headerBytes;
  const requestId = isWhole ? head.readInt32LE(4) : 0;
  const legacy = isWhole && head.readInt32LE(12) === Opcode.query;
  return Buffer.concat(encodeReply({ requestId, legacy, compressed: false }, document));
}
