import { Code, CommandError } from '../../engine/errors.ts';
import type { Document } from '../../engine/values/document.ts';
import { exactLong } from '../../engine/values/numeric-order.ts';
import { isNullish, isNumeric, type MaybeValue, toDouble } from '../../engine/values/value.ts';
import type { Body } from './body.ts';
import type { Command } from './definition.ts';

/** The fields that any command may carry. */
export interface GenericArguments {
  /** 0 for none. */
  readonly maxTimeMs: number;
  readonly comment: MaybeValue;
  readonly sessionId: Document | undefined;
  readonly transactionNumber: bigint | undefined;
  readonly readPreference: Document | undefined;
}

const maxTimeMsMax = 2n ** 31n - 1n;
const readConcernLevels = ['local', 'available', 'majority', 'linearizable', 'snapshot'];

export function parseGenericArguments(body: Body, command: Command): GenericArguments {
  // Drivers only pass this back and forth.
  body.optionalDocument('$clusterTime');
  checkApiVersion(body);
  checkReadConcern(body);
  checkWriteConcern(body, command);
  if (body.optionalValue('autocommit') !== undefined) {
    throw new CommandError(Code.CommandNotSupported, 'Transactions are not supported');
  }
  return {
    maxTimeMs: parseMaxTime(body),
    comment: body.optionalValue('comment'),
    sessionId: body.optionalDocument('lsid'),
    transactionNumber: exactLong(body.optionalValue('txnNumber')),
    readPreference: body.optionalDocument('$readPreference'),
  };
}

function parseMaxTime(body: Body): number {
  const value = body.optionalValue('maxTimeMS');
  if (isNullish(value)) return 0;
  if (!isNumeric(value)) throw body.wrongType('maxTimeMS', value, 'number');
  const whole = exactLong(value);
  if (whole === undefined)
    throw new CommandError(Code.FailedToParse, 'maxTimeMS must be a whole number');
  if (whole >= 0n && whole <= maxTimeMsMax) return Number(whole);
  throw new CommandError(Code.BadValue, `maxTimeMS must be between 0 and ${maxTimeMsMax}`);
}

function checkApiVersion(body: Body): void {
  const version = body.optionalString('apiVersion');
  if (version !== undefined && version !== '1') {
    throw new CommandError(Code.APIVersionError, 'API version must be "1"');
  }
  // Version 1 deprecates nothing.
  body.optionalBoolean('apiDeprecationErrors');
  if (body.optionalBoolean('apiStrict')) {
    throw new CommandError(Code.APIStrictError, 'apiStrict is not supported');
  }
}

/** A read sees only what is durable, and all that was acknowledged, which meets every level but one. */
function checkReadConcern(body: Body): void {
  const concern = body.optionalDocument('readConcern');
  if (!concern) return;
  const level = body.nested('readConcern', concern, (fields) => {
    fields.optionalValue('afterClusterTime');
    return fields.optionalString('level') ?? 'local';
  });
  if (!readConcernLevels.includes(level)) {
    throw new CommandError(Code.BadValue, `'${level}' is not a read concern level`);
  }
  if (level === 'snapshot') {
    throw new CommandError(Code.InvalidOptions, "The read concern 'snapshot' is not supported");
  }
}

/** Every write is on disk before it is acknowledged, which meets any concern that can be met. */
function checkWriteConcern(body: Body, command: Command): void {
  const concern = body.optionalDocument('writeConcern');
  if (!concern) return;
  const w = body.nested('writeConcern', concern, (fields) => {
    fields.optionalFlag('j');
    fields.optionalFlag('fsync');
    fields.optionalValue('wtimeout');
    return fields.optionalValue('w');
  });
  if (command.access === 'none') {
    throw new CommandError(Code.InvalidOptions, 'Command does not support writeConcern');
  }
  if (w === undefined || w === 'majority' || (isNumeric(w) && toDouble(w) >= 0)) return;
  if (typeof w === 'string') {
    throw new CommandError(Code.UnknownReplWriteConcern, `No write concern mode is named '${w}'`);
  }
  throw new CommandError(
    Code.FailedToParse,
    'w must be a number that is not negative, or a string',
  );
}
