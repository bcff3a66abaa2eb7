import { limits } from '../../cluster/limits.ts';
import { Code, CommandError } from '../../engine/errors.ts';

export const headerBytes = 16;

/** Cuts a socket's bytes into messages. Memory follows what arrived, not what a header claims. */
export class Framer {
  private chunks: Buffer[] = [];
  buffered = 0;

  push(chunk: Buffer): void {
    this.chunks.push(chunk);
    this.buffered += chunk.length;
  }

  /** Throws for a length after which the stream cannot be followed any further. */
  next(): Buffer | undefined {
    if (this.buffered < 4) return undefined;
    const length = this.leading(4).readInt32LE(0);
    if (length < headerBytes || length > limits.messageBytesMax) {
      const message = `A message must be ${headerBytes} to ${limits.messageBytesMax} bytes long, not ${length}`;
      throw new CommandError(Code.ProtocolError, message);
    }
    if (this.buffered < length) return undefined;
    const bytes = this.leading(length);
    this.buffered -= length;
    if (bytes.length === length) {
      this.chunks.shift();
      return bytes;
    }
    this.chunks[0] = bytes.subarray(length);
    return bytes.subarray(0, length);
  }

  /** Makes the first chunk at least `length` bytes long. */
  private leading(length: number): Buffer {
    if ((this.chunks[0] as Buffer).length < length) this.chunks = [Buffer.concat(this.chunks)];
    return this.chunks[0] as Buffer;
  }
}
