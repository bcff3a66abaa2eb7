import type { Socket } from 'node:net';
import { joinAddress } from '../../cluster/address.ts';
import { ignore } from '../../cluster/promises.ts';
import { asCommandError } from '../../cluster/rpc/failure.ts';
import { ClientSession } from '../client-session.ts';
import { dispatch } from '../command/dispatch.ts';
import { errorReply } from '../command/replies.ts';
import type { RouterContext } from '../context.ts';
import { Framer } from './framing.ts';
import { encodeReply } from './reply.ts';
import { openEnvelope } from './request.ts';

/** What a client may send ahead while one of its commands runs. */
const readAheadBytesMax = 1024 * 1024;

function localAddressOf({ localAddress = '', localPort = 0 }: Socket): string {
  // A socket that listens on `::` shows an IPv4 address in IPv6's form.
  return joinAddress(localAddress.replace(/^::ffff:(?=\d+\.)/, ''), localPort);
}

/** Runs one client's commands in the order they came. */
export class Connection {
  private readonly framer = new Framer();
  private readonly session: ClientSession;
  private busy = false;
  private broken = false;

  constructor(
    private readonly socket: Socket,
    id: number,
    private readonly router: RouterContext,
  ) {
    this.session = new ClientSession(
      id,
      joinAddress(socket.remoteAddress ?? '', socket.remotePort ?? 0),
      localAddressOf(socket),
    );
    socket.on('data', (chunk: Buffer) => this.receive(chunk));
    socket.on('error', ignore);
    socket.on('close', () => this.session.disconnect());
  }

  private receive(chunk: Buffer): void {
    if (this.broken) return;
    this.framer.push(chunk);
    if (!this.busy) void this.serve();
    else if (this.framer.buffered > readAheadBytesMax) this.socket.pause();
  }

  private async serve(): Promise<void> {
    this.busy = true;
    let requestId = 0;
    try {
      for (let frame = this.framer.next(); frame; frame = this.framer.next()) {
        requestId = frame.readInt32LE(4);
        const envelope = openEnvelope(frame);
        const reply = await dispatch(envelope, this.session, this.router);
        if (envelope.expectsReply && !this.send(encodeReply(envelope, reply))) await this.drained();
      }
      if (this.socket.isPaused()) this.socket.resume();
    } catch (error) {
      this.refuse(requestId, error);
    }
    this.busy = false;
  }

  private refuse(requestId: number, error: unknown): void {
    const failure = asCommandError(error, this.router.log);
    this.router.log.info(
      { client: this.session.address, reason: failure.message },
      'closing a connection',
    );
    this.broken = true;
    this.send(
      encodeReply(
        { requestId, legacy: false, compressed: false },
        errorReply(failure, this.router.profile).toBytes(),
      ),
    );
    this.socket.destroySoon();
  }

  /** Returns false if the client has fallen behind in reading. */
  private send(buffers: Buffer[]): boolean {
    if (!this.socket.writable) return true;
    for (const buffer of buffers) this.socket.write(buffer);
    return !this.socket.writableNeedDrain;
  }

  private drained(): Promise<void> {
    return new Promise((resolve) => {
      const done = (): void => {
        this.socket.off('drain', done).off('close', done);
        resolve();
      };
      this.socket.on('drain', done).on('close', done);
    });
  }
}
