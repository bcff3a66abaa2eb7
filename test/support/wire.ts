import { once } from 'node:events';
import { connect } from 'node:net';
import { BSON } from 'bson';
import { onTestFinished } from 'vitest';
import { frame, int32 } from './frames.ts';
import { eventually } from './processes.ts';

export { frame, int32 };

export const bodySection = (command) => Buffer.concat([Buffer.of(0), BSON.serialize(command)]);

export function sequenceSection(name, documents) {
  const content = Buffer.concat([Buffer.from(`${name}\0`), ...documents]);
  return Buffer.concat([Buffer.of(1), int32(4 + content.length), content]);
}

export const message = (command, flags = 0, ...more) =>
  frame(2013, int32(flags), bodySection(command), ...more);

/** A bare socket to a router, closed when the running test ends. */
export async function rawConnection(uri) {
  const { hostname, port } = new URL(uri);
  const socket = connect(Number(port), hostname).on('error', () => {});
  onTestFinished(() => void socket.destroy());
  await once(socket, 'connect');
  let received = Buffer.alloc(0);
  socket.on('data', (chunk) => {
    received = Buffer.concat([received, chunk]);
  });
  async function nextFrame() {
    await eventually(() => received.length >= 4 && received.length >= received.readInt32LE(0));
    const next = received.subarray(0, received.readInt32LE(0));
    received = received.subarray(next.length);
    return next;
  }
  return {
    socket,
    nextFrame,
    closed: () => eventually(() => socket.destroyed),
    async exchange(bytes) {
      socket.write(bytes);
      return BSON.deserialize((await nextFrame()).subarray(21));
    },
  };
}
