import Ajv from 'ajv';
import * as v from 'valibot';
import { z } from 'zod';
import { openMemory } from '../../../src';
import { thrownBy } from '../../harness/support/stores';

const using = (options) => openMemory().collection('users', options);
const json = { type: 'object', properties: { age: { type: 'number' } }, required: ['age'] };
const strictJson = { ...json, additionalProperties: false };

describe.each([
  ['zod', z.object({ age: z.number() })],
  ['strict zod', z.strictObject({ age: z.number() })],
  ['valibot', v.object({ age: v.number() })],
  ['strict valibot', v.strictObject({ age: v.number() })],
  ['Ajv', new Ajv().compile(json)],
  ['strict Ajv', new Ajv().compile(strictJson)],
  ['strict Ajv with all errors', new Ajv({ allErrors: true }).compile(strictJson)],
])('%s', (_, schema) => {
  test('keeps _id and timestamps, in whichever order they come', () => {
    const users = using({ schema, timestamps: true });
    users.insert({ _id: 1, updatedAt: new Date(2), age: 1, createdAt: new Date(1) });
    expect(users.update(1, { age: 2 })).toEqual({
      _id: 1,
      age: 2,
      createdAt: new Date(1),
      updatedAt: expect.anything(),
    });
  });

  test('refuses a bad document on every way in, and names the field', () => {
    const users = using({ schema });
    users.insert({ _id: 1, age: 1 });
    for (const write of [
      () => users.insertMany([{ age: 2 }, { age: 'x' }]),
      () => users.update(1, { $unset: { age: 1 } }),
      () => users.update(2, { age: 'x' }, { upsert: true }),
      () => users.replace(1, {}),
      () => users.updateMany({}, { age: 'x' }, { hooks: false }),
      () => users.mergePatch(1, { age: null }),
    ])
      expect(thrownBy(write)).toMatchObject({
        code: 'VALIDATION_FAILED',
        details: { collection: 'users', path: 'age' },
      });
    expect(users.find()).toEqual([{ _id: 1, age: 1 }]);
  });
});

test.each([
  ['zod', z.union([z.strictObject({ a: z.number() }), z.strictObject({ b: z.number() })])],
  [
    'zod, overlapping',
    z.union([z.strictObject({ b: z.number() }), z.strictObject({ b: z.number(), c: z.number().optional() })]),
  ],
  ['valibot', v.union([v.strictObject({ a: v.number() }), v.strictObject({ b: v.number() })])],
])('a union of strict objects takes _id and timestamps but no other stranger: %s', (_, schema) => {
  const users = using({ schema, timestamps: true });
  expect(users.get(users.insert({ b: 1 })).b).toBe(1);
  expect(thrownBy(() => users.insert({ b: 1, x: 1 })).code).toBe('VALIDATION_FAILED');
});

test.each([
  ['zod', z.strictObject({ _id: z.number().optional() })],
  ['valibot', v.strictObject({ _id: v.optional(v.number()) })],
  ['Ajv', new Ajv().compile({ type: 'object', properties: { _id: { type: 'number' } }, additionalProperties: false })],
])('a schema that names _id judges it: %s', (_, schema) => {
  const users = using({ schema, timestamps: true });
  expect(users.insert({ _id: 1 })).toBe(1);
  expect(thrownBy(() => users.insert({ _id: 'a' }))).toMatchObject({ details: { path: '_id' } });
});

test("a Standard Schema's output is stored, but cannot change the _id", () => {
  const users = using({ schema: z.object({ name: z.string().trim(), n: z.number().default(3) }) });
  expect(users.get(users.insert({ _id: 1, name: ' a ', extra: 1 }))).toEqual({ _id: 1, name: 'a', n: 3 });
  expect(
    thrownBy(() => using({ schema: z.object({ _id: z.string().trim() }) }).insert({ _id: ' a' })).details.path,
  ).toBe('_id');
});

test('a function refuses by a falsy result or a throw, and its edits are not stored', () => {
  for (const result of [false, null, 0n, ''])
    expect(thrownBy(() => using({ schema: () => result }).insert({})).code).toBe('VALIDATION_FAILED');
  const mine = new Error('mine');
  const throwing = () => {
    throw mine;
  };
  expect(thrownBy(() => using({ schema: throwing }).insert({}))).toBe(mine);
  const users = using({
    schema: (user) => {
      user.a = 2;
    },
  });
  expect(users.get(users.insert({ a: 1 })).a).toBe(1);
});

test('an asynchronous schema is refused', () => {
  for (const schema of [async () => true, () => Promise.resolve(true), z.object({}).refine(async () => true)])
    expect(thrownBy(() => using({ schema }).insert({})).code).toBe('INVALID_ARGUMENT');
});

test("a user's value in a library's message is short and cannot steer a terminal", () => {
  const users = using({ schema: v.object({ age: v.number() }) });
  const { message } = thrownBy(() => users.insert({ age: `\u001b[2J${'x'.repeat(9999)}` }));
  expect(message).not.toContain('\u001b');
  expect(message.length).toBeLessThan(500);
});

test.each([
  ["zod's safeParse", z.object({ age: z.number() }).safeParse, 'age'],
  ["valibot's safeParse", v.safeParser(v.object({ age: v.number() })), 'age'],
  ['an error', ({ age }) => typeof age === 'number' || new TypeError('no age'), undefined],
])('a function that returns a failure refuses: %s', (_name, schema, path) => {
  const users = using({ schema });
  users.insert({ age: 1 });
  const error = thrownBy(() => users.insert({ age: 'one', success: false }));
  expect([error.code, error.details.path, users.count()]).toEqual(['VALIDATION_FAILED', path, 1]);
});

test.each([
  ['zod', z.object({ age: z.number() }).safeParse, { error: 'timeout' }],
  ['zod', z.object({ age: z.number() }).safeParse, { error: { issues: [{ message: 'slow' }] } }],
  ['valibot', v.safeParser(v.object({ age: v.number() })), { issues: [{ message: 'slow' }] }],
])("%s's safeParse refuses a bad document that records a failure of its own", (_name, schema, failure) => {
  const runs = using({ schema });
  runs.insert({ age: 1, success: false, ...failure });
  const error = thrownBy(() => runs.insert({ age: 'one', success: false, ...failure }));
  expect([error.code, error.details.path, runs.count()]).toEqual(['VALIDATION_FAILED', 'age', 1]);
});

test('a function that returns the document accepts one that looks like a failure', () => {
  const runs = using({ schema: z.looseObject({ success: z.boolean() }).parse });
  expect(runs.insert({ _id: 1, success: false, issues: [{ message: 'slow' }] })).toBe(1);
});
