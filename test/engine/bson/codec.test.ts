import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readDocuments } from '../../../engine/bson/decode.ts';
import { expectScanOf } from '../../../engine/bson/layout.ts';
import { validateDocument } from '../../../engine/bson/validate.ts';
import { Code, CommandError } from '../../../engine/errors.ts';
import { compareValues } from '../../../engine/values/compare.ts';
import { Document } from '../../../engine/values/document.ts';
import { bsonSize } from '../../../engine/values/size.ts';
import { anyDocument, anyValue, seed } from '../../support/arbitraries.ts';
import { doc } from '../../support/values.ts';

function decoded(value) {
  if (Array.isArray(value)) return value.map(decoded);
  if (!(value instanceof Document)) return value;
  return Document.fromEntries(value.entries().map(([name, field]) => [name, decoded(field)]));
}

test('a document is valid, has the counted size and survives decoding byte for byte', () => {
  const property = fc.property(anyDocument, (document) => {
    const bytes = document.toBytes();
    expect(validateDocument(bytes, 0, bytes.length, 100)).toBe(bytes.length);
    expect(bsonSize(document)).toBe(bytes.length);
    const stored = Document.fromBytes(bytes);
    expect(decoded(stored).toBytes()).toEqual(bytes);
    for (const [name, value] of document.entries()) {
      expect(compareValues(stored.get(name), value) + 0).toBe(0);
    }
  });
  fc.assert(property, { seed, numRuns: 1000 });
});

test('numeric names and __proto__ keep their place', () => {
  const names = ['b', '2', '__proto__', '1'];
  const stored = doc(new Map(names.map((name) => [name, name])));
  expect(decoded(stored).names()).toEqual(names);
  expect(stored.get('__proto__')).toBe('__proto__');
});

test('damaged bytes are refused or else decode', () => {
  const property = fc.property(anyDocument, fc.nat(), fc.nat(255), (document, at, byte) => {
    const bytes = document.toBytes();
    bytes[at % bytes.length] = byte;
    try {
      validateDocument(bytes, 0, bytes.length, 100);
    } catch (error) {
      expect(error).toBeInstanceOf(CommandError);
      return;
    }
    const again = decoded(Document.fromBytes(bytes)).toBytes();
    expect(validateDocument(again, 0, again.length, 100)).toBe(again.length);
  });
  fc.assert(property, { seed, numRuns: 3000 });
});

test('nesting is counted from the top document', () => {
  const bytes = doc({ a: [{ b: 1 }] }).toBytes();
  expect(validateDocument(bytes, 0, bytes.length, 3)).toBe(bytes.length);
  expect(() => validateDocument(bytes, 0, bytes.length, 2)).toThrow(
    expect.objectContaining({ code: Code.Overflow }),
  );
});

test('a field is found alike in the buffer of a scan, also at its very end', () => {
  const unit = fc.constantFrom('a', 'b', 'é', '\x01', '\x80');
  const fields = fc.array(fc.tuple(fc.string({ unit }), anyValue));
  const property = fc.property(fields, (entries) => {
    const document = Document.fromEntries(entries);
    const bytes = document.toBytes();
    expectScanOf(bytes);
    for (const name of [...document.names(), 'absent'])
      expect(compareValues(Document.fromBytes(bytes).get(name), document.get(name))).toBe(0);
  });
  fc.assert(property, { seed });
});

test('joined documents are their bytes in turn, wherever each lies', () => {
  const picks = fc.array(fc.nat(7), { maxLength: 8 });
  const property = fc.property(fc.array(anyDocument, { minLength: 2 }), picks, (built, order) => {
    const bytesOf = (documents) => Buffer.concat(documents.map((one) => one.toBytes()));
    const adjacent = readDocuments(bytesOf(built));
    const all = [...adjacent, ...built];
    for (const documents of [adjacent, order.map((index) => all[index % all.length])])
      expect(Document.join(documents)).toEqual(bytesOf(documents));
  });
  fc.assert(property, { seed });
});
