import vm from 'node:vm';
import fc from 'fast-check';
import { admit, admitFields } from '../../src/document/admit';
import { stringify } from '../../src/document/encode';
import { checkLimits, MAX_DOCUMENT_BYTES, measuredSize } from '../../src/document/limits';
import { thrownBy } from '../harness/support/stores';
import { exact, nested, storedValue } from '../harness/support/values';

const take = (value) => admit(value, 'INVALID_DOCUMENT');
const refusal = (value) => thrownBy(() => take(value));

class Wrapper {
  #content;
  constructor(content) {
    this.#content = content;
  }
  toJSON() {
    return this.#content;
  }
}

describe('admit', () => {
  test('keeps any value that is already in stored form', () => {
    fc.assert(
      fc.property(storedValue, (value) => {
        expect(exact(take(value))).toBe(exact(value));
      }),
      { seed: 6, numRuns: 1000 },
    );
  });

  test.each([
    ['undefined', { a: undefined, b: [undefined], c: new Array(2) }, { b: [null], c: [null, null] }],
    ['negative zero', [-0, { a: -0 }], [0, { a: 0 }]],
    ['a view of bytes', new Uint8Array([1, 2, 3]).subarray(1), Buffer.from([2, 3])],
    ['an instance with toJSON', [new Wrapper({ at: new Date(1) }), new URL('a:b')], [{ at: new Date(1) }, 'a:b']],
    [
      'an instance without toJSON',
      new (class Point {
        x = 1;
      })(),
      { x: 1 },
    ],
    ['an object without a prototype', Object.assign(Object.create(null), { a: 1 }), { a: 1 }],
    [
      'values of another realm',
      vm.runInNewContext('({ a: [new Date(1), new Uint8Array(1)] })'),
      { a: [new Date(1), Buffer.alloc(1)] },
    ],
    ['one object in two places', Array(2).fill({ a: 1 }), [{ a: 1 }, { a: 1 }]],
  ])('brings %s into stored form', (_, input, stored) => {
    expect(exact(take(input))).toBe(exact(stored));
  });

  test.each([
    ['a Map', new Map([[1, 2]])],
    ['a Set', new Set()],
    ['a RegExp', /a/],
    ['a promise', Promise.resolve()],
    ['a function', () => 1],
    ['a symbol', Symbol('s')],
    ['an invalid date', new Date(NaN)],
    ['an Error', new Error('e')],
    ['a WeakMap', new WeakMap()],
    ['an ArrayBuffer', new ArrayBuffer(1)],
    ['a Float32Array', new Float32Array(1)],
    ['a Number', Object(1)],
  ])('refuses %s and names its path', (kind, value) => {
    const error = refusal({ fine: { a: 1 }, list: [0, { 'x.y': value }] });
    expect(error).toMatchObject({ code: 'INVALID_DOCUMENT', details: { path: 'list.1.x\\.y' } });
    expect(error.message).toContain(`is ${kind},`);
  });

  test("uses the caller's code and path", () => {
    expect(thrownBy(() => admit({ b: /a/ }, 'INVALID_UPDATE', ['a', 0]))).toMatchObject({
      code: 'INVALID_UPDATE',
      details: { path: 'a.0.b' },
    });
  });

  test.each([
    ['directly', (value) => value],
    ['through toJSON', (value) => new Wrapper(value)],
  ])('names the field that closes a cycle %s', (_, wrap) => {
    const parent = { children: [{}] };
    const wrapped = wrap(parent);
    parent.children[0].parent = wrapped;
    const error = refusal({ tree: wrapped });
    expect(error).toMatchObject({ code: 'INVALID_DOCUMENT', details: { path: 'tree.children.0.parent' } });
    expect(error.message).toContain('circular');
  });

  test('refuses a toJSON that never arrives at data', () => {
    class Endless {
      toJSON() {
        return new Endless();
      }
    }
    expect(refusal({ a: new Endless() })).toMatchObject({ code: 'LIMIT_EXCEEDED', details: { path: 'a' } });
  });

  test.each([[null], [undefined], ['text'], [1], [[]], [new Date(0)], [Buffer.alloc(1)]])(
    'takes %p for no document',
    (input) => {
      expect(thrownBy(() => admitFields(input, 'INVALID_DOCUMENT')).code).toBe('INVALID_DOCUMENT');
    },
  );
});

describe('limits', () => {
  test.each([[1], [new Date(0)], [Buffer.alloc(1)], [new Wrapper('text')]])(
    '100 levels around %p pass, and 101 do not',
    (leaf) => {
      expect(() => checkLimits(take(nested(100, leaf)))).not.toThrow();
      const tooDeep = { code: 'LIMIT_EXCEEDED', details: { path: Array(100).fill('a').join('.') } };
      expect(refusal(nested(101, leaf))).toMatchObject(tooDeep);
      expect(thrownBy(() => checkLimits(nested(100, [])))).toMatchObject(tooDeep);
    },
  );

  test('toJSON adds no level of nesting', () => {
    let value = 1;
    for (let i = 0; i < 100; i++) value = new Wrapper({ a: value });
    expect(take(value)).toEqual(nested(100));
    expect(refusal([value]).code).toBe('LIMIT_EXCEEDED');
  });

  test('a key may have 1,024 characters and no more', () => {
    expect(() => checkLimits({ a: { ['k'.repeat(1024)]: 1 } })).not.toThrow();
    expect(thrownBy(() => checkLimits({ a: { ['k'.repeat(1025)]: 1 } })).code).toBe('LIMIT_EXCEEDED');
  });

  test('a value may take 64 MiB as encoded and not a byte more', () => {
    const value = { mixed: ['é\n😀', 1n, new Date(0), NaN, {}, [], null], text: '', bytes: Buffer.alloc(0) };
    const room = MAX_DOCUMENT_BYTES - Buffer.byteLength(stringify(value));
    Object.assign(value, { bytes: Buffer.alloc(Math.floor(room / 4) * 3), text: 'x'.repeat(room % 4) });
    expect(() => checkLimits(value)).not.toThrow();
    value.text += 'x';
    expect(thrownBy(() => checkLimits(value)).code).toBe('LIMIT_EXCEEDED');
  });

  test('a long string is measured exactly, wherever its surrogate pairs fall', () => {
    for (const text of ['😀'.repeat(20_000), `\0${'😀'.repeat(20_000)}\ud83d`])
      expect(measuredSize(text, [])).toBe(Buffer.byteLength(JSON.stringify(text)));
  });

  test.each([[1n], [-1n]])('a BigInt may have 10,000 digits and no more, with the sign of %p', (sign) => {
    const most = sign * (10n ** 10_000n - 1n);
    expect(() => checkLimits(take({ n: most }))).not.toThrow();
    const tooLong = { code: 'LIMIT_EXCEEDED', details: { path: 'n' } };
    expect(refusal({ n: most + sign })).toMatchObject(tooLong);
    expect(thrownBy(() => checkLimits({ n: most + sign }))).toMatchObject(tooLong);
  });

  test('only repeated objects count at their size in memory', () => {
    expect(take(Array.from({ length: 700_000 }, () => [])).length).toBe(700_000);
    expect(take(Array(100_000).fill([])).length).toBe(100_000);
    expect(refusal(Array(700_000).fill([])).code).toBe('LIMIT_EXCEEDED');
  });

  test('a huge sparse array is refused before it is filled', () => {
    expect(refusal({ list: new Array(2 ** 31) })).toMatchObject({ code: 'LIMIT_EXCEEDED', details: { path: 'list' } });
  });
});
