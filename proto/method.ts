export interface Codec<Message> {
  encode(message: Message): { finish(): Uint8Array };
  decode(bytes: Buffer): Message;
}

export interface Method<Request = unknown, Reply = unknown> {
  readonly name: string;
  readonly request: Codec<Request>;
  readonly reply: Codec<Reply>;
}

export function encodeMessage<Message>(codec: Codec<Message>, message: Message): Buffer {
  const bytes = codec.encode(message).finish();
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}
