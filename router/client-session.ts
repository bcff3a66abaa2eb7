import { randomUUID } from 'node:crypto';
import type { Operation } from '../cluster/operation.ts';
import type { Document } from '../engine/values/document.ts';
import type { Conversation, Login } from './security/login.ts';

/** What the router knows of one client connection. */
export class ClientSession {
  /** How often the client has asked `hello`. */
  greetings = 0;
  /** Set while the router drains, and called when the client is told so. */
  onFarewell: (() => void) | undefined;
  /** The `client` document of the handshake. */
  metadata: Document | undefined;
  /** The running command, if it changes nothing and so is of no use once the client is gone. */
  abandonable: Operation | undefined;
  /** Who logged in. `Security` knows whether that user still exists. */
  login: Login | undefined;
  conversation: Conversation | undefined;
  readonly uuid = randomUUID();

  constructor(
    readonly id: number,
    readonly address: string,
    /** This router's end of the connection. */
    readonly serverAddress: string,
  ) {}

  disconnect(): void {
    this.abandonable?.kill();
  }
}
