import { limits } from '../../../cluster/limits.ts';
import { engineLimits } from '../../../engine/limits.ts';
import { BsonDate, int32 } from '../../../engine/values/scalars.ts';
import { defineCommand } from '../../command/definition.ts';
import { topologyFields, wireVersionFor } from '../../profiles/handshake.ts';

export const hello = defineCommand({
  name: 'hello',
  aliases: ['isMaster', 'ismaster'],
  access: 'none',
  parse(body) {
    const parsed = {
      client: body.optionalDocument('client'),
      compression: body.optionalArray('compression'),
      helloOk: body.optionalFlag('helloOk'),
    };
    // A driver offers what it can do here, and learns from the reply what was taken up.
    body.acceptRest();
    return parsed;
  },
  run({ client, compression, helloOk }, { name, session, router }) {
    session.metadata ??= client;
    return {
      helloOk: helloOk ? true : undefined,
      [name === 'hello' ? 'isWritablePrimary' : 'ismaster']: true,
      ...topologyFields(router.profile, session),
      maxBsonObjectSize: int32(engineLimits.documentBytesMax),
      maxMessageSizeBytes: int32(limits.messageBytesMax),
      maxWriteBatchSize: int32(limits.writeBatchStatementsMax),
      localTime: BsonDate.now(),
      logicalSessionTimeoutMinutes: int32(30),
      connectionId: int32(session.id),
      minWireVersion: int32(0),
      maxWireVersion: int32(wireVersionFor(router.profile, session)),
      readOnly: false,
      compression: compression?.includes('zlib') ? ['zlib'] : undefined,
    };
  },
});
