/** The type byte of each BSON type. */
export const BsonType = {
  double: 1,
  string: 2,
  object: 3,
  array: 4,
  binData: 5,
  undefined: 6,
  objectId: 7,
  bool: 8,
  date: 9,
  null: 10,
  regex: 11,
  dbPointer: 12,
  javascript: 13,
  symbol: 14,
  javascriptWithScope: 15,
  int: 16,
  timestamp: 17,
  long: 18,
  decimal: 19,
  maxKey: 127,
  minKey: 255,
} as const;

/** A type's alias, as `$type` spells it. */
export type TypeName = keyof typeof BsonType;

/** Values of different ranks compare by rank; all numbers share one, as do strings and symbols. */
export const typeRanks: Readonly<Record<TypeName | 'missing', number>> = {
  minKey: 10,
  missing: 15,
  undefined: 15,
  null: 20,
  double: 30,
  int: 30,
  long: 30,
  decimal: 30,
  string: 40,
  symbol: 40,
  object: 50,
  array: 60,
  binData: 70,
  objectId: 80,
  bool: 90,
  date: 100,
  timestamp: 110,
  regex: 120,
  dbPointer: 130,
  javascript: 140,
  javascriptWithScope: 150,
  maxKey: 240,
};
