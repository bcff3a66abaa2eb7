const initialBytes = 16 * 1024;
const retainedBytesMax = 1024 * 1024;
/** Below this length a loop beats a call into Node's native encoder. */
const shortTextLength = 32;

/** A growing buffer that is meant to be reused. */
export class ByteWriter {
  private buffer = Buffer.allocUnsafeSlow(initialBytes);
  length = 0;

  reset(): void {
    this.length = 0;
    if (this.buffer.length > retainedBytesMax) this.buffer = Buffer.allocUnsafeSlow(initialBytes);
  }

  /** Makes room for `count` more bytes and returns where they start. */
  private claim(count: number): number {
    const start = this.length;
    this.length += count;
    if (this.length > this.buffer.length) {
      const larger = Buffer.allocUnsafeSlow(Math.max(this.length, this.buffer.length * 2));
      this.buffer.copy(larger, 0, 0, start);
      this.buffer = larger;
    }
    return start;
  }

  byte(value: number): void {
    const at = this.claim(1);
    this.buffer[at] = value;
  }

  int32LE(value: number): void {
    this.patchInt32LE(this.claim(4), value);
  }

  uint32BE(value: number): void {
    const at = this.claim(4);
    this.buffer.writeUInt32BE(value, at);
  }

  int64LE(value: bigint): void {
    const at = this.claim(8);
    this.buffer.writeBigInt64LE(BigInt.asIntN(64, value), at);
  }

  uint64BE(value: bigint): void {
    const at = this.claim(8);
    this.buffer.writeBigUInt64BE(value, at);
  }

  doubleLE(value: number): void {
    const at = this.claim(8);
    this.buffer.writeDoubleLE(value, at);
  }

  doubleBE(value: number): void {
    const at = this.claim(8);
    this.buffer.writeDoubleBE(value, at);
  }

  bytes(bytes: Uint8Array): void {
    const at = this.claim(bytes.length);
    this.buffer.set(bytes, at);
  }

  hex(digits: string): void {
    const at = this.claim(digits.length / 2);
    this.buffer.write(digits, at, 'hex');
  }

  utf8(text: string): void {
    const at = this.claim(text.length * 3);
    let ascii = 0;
    if (text.length < shortTextLength) {
      for (; ascii < text.length && text.charCodeAt(ascii) < 0x80; ascii += 1) {
        this.buffer[at + ascii] = text.charCodeAt(ascii);
      }
    }
    this.length = at + (ascii === text.length ? ascii : this.buffer.write(text, at));
  }

  patchInt32LE(at: number, value: number): void {
    const { buffer } = this;
    buffer[at] = value;
    buffer[at + 1] = value >> 8;
    buffer[at + 2] = value >> 16;
    buffer[at + 3] = value >> 24;
  }

  setHighBit(at: number): void {
    this.buffer[at] = (this.buffer[at] ?? 0) | 0x80;
  }

  invertFrom(start: number): void {
    for (let at = start; at < this.length; at += 1) this.buffer[at] = ~(this.buffer[at] ?? 0);
  }

  toLatin1(): string {
    return this.buffer.toString('latin1', 0, this.length);
  }

  /** A copy of what was written. */
  toBuffer(): Buffer {
    const copy = Buffer.allocUnsafe(this.length);
    this.buffer.copy(copy, 0, 0, this.length);
    return copy;
  }
}
