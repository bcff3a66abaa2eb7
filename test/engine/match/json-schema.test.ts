import { expect, test } from 'vitest';
import { Code } from '../../../engine/errors.ts';
import { decimal } from '../../support/values.ts';
import { failure, filterOf, matching } from './support.ts';

const text = { type: 'string' };

// A schema for `v`, the values that pass it, and values that do not.
test.each([
  [{ type: ['boolean', 'number'] }, [true, 4n, undefined], ['t', [true], null]],
  [{ bsonType: 'long' }, [4n], [4]],
  [{ enum: [4, { p: 1, q: 2 }] }, [4n, { q: 2, p: 1 }], [[4], { p: 1 }]],
  [{ allOf: [{ minimum: 2 }, { maximum: 4 }] }, [2, 4, 'text'], [1, 4.5, NaN]],
  [{ anyOf: [text, { type: 'null' }] }, ['t', null], [0]],
  [{ oneOf: [{ multipleOf: 2 }, { multipleOf: 3 }] }, [4, 9], [6, 7, 'text']],
  [{ not: text, title: 't', description: 'd' }, [0, undefined], ['t']],
  [{ minimum: 2, exclusiveMinimum: true, maximum: 4, exclusiveMaximum: true }, [3], [2, 4]],
  [{ multipleOf: 0.1 }, [0.3, -7, decimal('1E+400')], [0.35, Infinity]],
  [{ minLength: 2, maxLength: 2 }, ['😀😀', 5], ['😀', 'abc']],
  [{ pattern: 'b$' }, ['ab', 5, ['c']], ['ba']],
  [{ items: text }, [[], ['t'], 5], [['t', 5]]],
  [{ items: [text], additionalItems: false }, [[], ['t']], [[5], ['t', 't']]],
  [{ items: text, additionalItems: false }, [['t', 't']], [[5]]],
  [{ minItems: 1, maxItems: 2 }, [[0], [0, 0], 5], [[], [0, 0, 0]]],
  [
    { uniqueItems: true },
    [[1, '1']],
    [
      [1, 1n],
      [
        { p: 1, q: 2 },
        { q: 2, p: 1 },
      ],
    ],
  ],
  [{ required: ['p', 'q.r'] }, [{ p: null, q: { r: 0 } }, 5], [{ p: 0, q: 0 }, {}]],
  [{ minProperties: 1, maxProperties: 1 }, [{ p: 0 }, []], [{}, { p: 0, q: 0 }]],
  [
    { properties: { p: {} }, patternProperties: { '^x': text }, additionalProperties: false },
    [{ p: 0, xy: 't' }],
    [{ xy: 0 }, { q: 't' }],
  ],
  [{ additionalProperties: text }, [{ q: 't' }], [{ q: 0 }]],
  [
    { dependencies: { p: ['q'], r: { maxProperties: 1 } } },
    [{ p: 0, q: 0 }, { r: 0 }],
    [{ p: 0 }, { r: 0, q: 0 }],
  ],
])('schema %#: %j', (schema, passing, others) => {
  const filter = { $jsonSchema: { properties: { v: schema } } };
  expect(matching(filter, [...passing, ...others])).toEqual(passing);
});

test.each([
  [{ not: [] }, Code.TypeMismatch],
  [{ maximum: '4' }, Code.TypeMismatch],
  [{ dependencies: { p: 'q' } }, Code.TypeMismatch],
  [{ const: 4 }, Code.FailedToParse],
  [{ type: 'object', bsonType: 'object' }, Code.FailedToParse],
  [{ type: ['null', 'null'] }, Code.FailedToParse],
  [{ enum: [4, 4n] }, Code.FailedToParse],
  [{ exclusiveMinimum: true }, Code.FailedToParse],
  [{ maxItems: 0.5 }, Code.FailedToParse],
  [{ multipleOf: -0.5 }, Code.FailedToParse],
  [{ type: 'bool' }, Code.BadValue],
  [{ oneOf: [] }, Code.BadValue],
  [{ patternProperties: { '(': {} } }, Code.BadValue],
])('refusal %#: %o', (schema, code) => {
  expect(() => filterOf({ $jsonSchema: schema })).toThrow(failure(code));
});
