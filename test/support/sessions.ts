import { Long, UUID } from 'bson';
import { message, rawConnection } from './wire.ts';

/** A session that a test numbers itself, and can use on any router, as no driver allows. */
export function rawSession() {
  const lsid = { id: new UUID() };
  return {
    lsid,
    /** Sends one command on a connection of its own, and gives the reply. */
    async send(uri, $db, number, command) {
      const connection = await rawConnection(uri);
      const txnNumber = Long.fromNumber(number);
      const { operationTime, ...reply } = await connection.exchange(
        message({ ...command, lsid, txnNumber, $db }),
      );
      connection.socket.destroy();
      return reply;
    },
  };
}
