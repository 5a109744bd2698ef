import { compileJsonPatch } from '../../../src/query/change/json-patch';
import { compileMergePatch } from '../../../src/query/change/merge-patch';
import { thrownBy } from '../../harness/support/stores';
import { show } from '../../harness/support/oracles';

const target = () => ({ list: [1, 2], o: { x: 1 }, 'a/~1': new Date(5) });

describe('JSON Patch', () => {
  test.each([
    ['add inserts into an array', [{ op: 'add', path: '/list/1', value: 9n }], { list: [1, 9n, 2] }],
    ['add appends at "-"', [{ op: 'add', path: '/list/-', value: null }], { list: [1, 2, null] }],
    ['remove closes the gap', [{ op: 'remove', path: '/list/0' }], { list: [2] }],
    ['replace reads escapes', [{ op: 'replace', path: '/a~1~01', value: 1 }], { 'a/~1': 1 }],
    ['move removes, then adds', [{ op: 'move', from: '/list/0', path: '/list/1' }], { list: [2, 1] }],
    ['test compares dates', [{ op: 'test', path: '/a~1~01', value: new Date(5) }], {}],
    [
      'a copy is independent of its source',
      [
        { op: 'add', path: '/o/y', value: 2 },
        { op: 'copy', from: '/o', path: '/p' },
        { op: 'remove', path: '/p/x' },
      ],
      { o: { x: 1, y: 2 }, p: { y: 2 } },
    ],
    [
      'a copy into itself makes no cycle',
      [
        { op: 'replace', path: '/o/x', value: 2 },
        { op: 'copy', from: '/o', path: '/o/o' },
      ],
      { o: { x: 2, o: { x: 2 } } },
    ],
    [
      'an added value is fresh for each run',
      [
        { op: 'add', path: '/p', value: [] },
        { op: 'add', path: '/p/-', value: 1 },
      ],
      { p: [1] },
    ],
    ['__proto__ is a plain key', [{ op: 'add', path: '/__proto__', value: { x: 1 } }], { ['__proto__']: { x: 1 } }],
  ])('%s', (_name, operations, changed) => {
    const [before, patch] = [target(), compileJsonPatch(operations)];
    expect([patch(before), patch(before)].map(show)).toEqual(Array(2).fill(show({ ...target(), ...changed })));
    expect(before).toEqual(target());
  });

  test.each([
    { op: 'test', path: '/o/x', value: '1' },
    { op: 'add', path: '/list/3', value: 1 },
    { op: 'add', path: '/list/01', value: 1 },
    { op: 'add', path: '/none/x', value: 1 },
    { op: 'add', path: '/__proto__/x', value: 1 },
    { op: 'add', path: '/o/x/y', value: 1 },
    { op: 'add', path: 'o', value: 1 },
    { op: 'add', path: '/~2', value: 1 },
    { op: 'add', path: '/p' },
    { op: 'remove', path: '/list/-' },
    { op: 'remove', path: '' },
    { op: 'replace', path: '/constructor', value: 1 },
    { op: 'move', from: '/o', path: '/o/x' },
  ])('%j fails, naming the operation and path', (operation) => {
    const error = thrownBy(() => compileJsonPatch([operation])(target()));
    expect(error).toMatchObject({ code: 'INVALID_UPDATE', details: { path: operation.path } });
    expect(error.message).toContain(`operation 0 (${operation.op})`);
  });

  test.each([[{}], [[null]], [[{ op: 'merge', path: '' }]], [[{ op: 'copy', path: '' }]]])(
    '%j is no patch',
    (input) => {
      expect(thrownBy(() => compileJsonPatch(input)).code).toBe('INVALID_UPDATE');
    },
  );

  test('copies that keep doubling a value run into the size limit', () => {
    const operations = Array(80).fill({ op: 'copy', from: '/list', path: '/list/-' });
    expect(thrownBy(() => compileJsonPatch(operations)(target())).code).toBe('LIMIT_EXCEEDED');
  });

  test('the result shares what the patch leaves alone', () => {
    const before = target();
    expect(compileJsonPatch([{ op: 'remove', path: '/o/x' }])(before).list).toBe(before.list);
  });
});

describe('JSON Merge Patch', () => {
  test.each([
    ['objects merge at every depth', { o: { x: 1, y: 2 } }, { o: { y: null, z: 3n } }, { o: { x: 1, z: 3n } }],
    ['an array replaces, nulls and all', { a: [1, 2] }, { a: [null] }, { a: [null] }],
    ['an object replaces a date', { a: new Date(1) }, { a: { b: null } }, { a: {} }],
    ['bytes replace an object', { a: { b: 1 } }, { a: Buffer.of(1) }, { a: Buffer.of(1) }],
    ['a missing target counts as empty', undefined, { a: 1, b: null }, { a: 1 }],
    ['__proto__ is a plain key', {}, { ['__proto__']: { x: 1 } }, { ['__proto__']: { x: 1 } }],
  ])('%s', (_name, before, patch, after) => {
    const original = show(before);
    expect(show(compileMergePatch(patch)(before).next)).toBe(show(after));
    expect(show(before)).toBe(original);
  });

  test('the result shares what the patch leaves alone', () => {
    const before = target();
    expect(compileMergePatch({ list: null, o: { x: 1 } })(before).next.o).toBe(before.o);
  });
});
