import { isBytes, isDate, isFields, type Value } from '../../document/value';

type TypeTest = (value: Value) => boolean;

const isInt32: TypeTest = (value) => typeof value === 'number' && (value | 0) === value;

// MongoDB's name and number for each type. A JavaScript number is an int or a double, as its driver would store it.
const TYPES: [string, number | undefined, TypeTest][] = [
  ['double', 1, (value) => typeof value === 'number' && !isInt32(value)],
  ['string', 2, (value) => typeof value === 'string'],
  ['object', 3, isFields],
  ['array', 4, Array.isArray],
  ['binData', 5, isBytes],
  ['bool', 8, (value) => typeof value === 'boolean'],
  ['date', 9, isDate],
  ['null', 10, (value) => value === null],
  ['int', 16, isInt32],
  ['long', 18, (value) => typeof value === 'bigint'],
  ['number', undefined, (value) => typeof value === 'number' || typeof value === 'bigint'],
  ['boolean', undefined, (value) => typeof value === 'boolean'],
];

export const TYPE_NAMES = TYPES.map(([name]) => name);

/** The test for an operand of `$type`, if it names a type. */
export function typeTest(name: unknown): TypeTest | undefined {
  return name === undefined ? undefined : TYPES.find(([text, code]) => name === text || name === code)?.[2];
}
