import { Disk } from './disk';
import { simulatedFileSystem } from './file-system';
import { Random } from './random';

function machine(kind = 'posix') {
  const state = { disk: new Disk(kind), fault: undefined };
  const fs = simulatedFileSystem(state.disk, { random: new Random(1), before: () => state.fault });
  const file = fs.open('/a', 'create');
  const write = (text, at) => file.write(Buffer.from(text), text.length, at);
  write('old', 0);
  file.sync();
  fs.syncFolder('/');
  /** Everything that `look` sees over many power cuts. */
  const outcomes = (look) =>
    [...new Set(Array.from({ length: 500 }, (_, seed) => look(state.disk.copy().cutPower(new Random(seed)))))].sort();
  return Object.assign(state, { fs, file, write, outcomes });
}

const contentOfA = (disk) => disk.find('/a').cached.toString();

test('a power cut keeps synced bytes, and drops, tears or zeroes the others', () => {
  const { write, outcomes } = machine();
  write('12', 3);
  expect(outcomes(contentOfA)).toEqual(['old', 'old\0', 'old\0\0', 'old\x002', 'old1', 'old1\0', 'old12']);
});

test('a power cut may forget a truncation and keep a later write', () => {
  const { file, write, outcomes } = machine();
  file.truncate(0);
  write('n', 0);
  expect(outcomes(contentOfA)).toContain('nld');
});

test('unsynced names last in any order, and a renamed file has exactly one', () => {
  const { fs, outcomes } = machine();
  fs.rename('/a', '/b');
  fs.open('/c', 'create');
  expect(outcomes((disk) => [...disk.root.names.keys()].sort().join(''))).toEqual(['a', 'ac', 'b', 'bc']);
});

test('after a failed sync, bytes can be read that no later sync stores', () => {
  const state = machine();
  for (let at = 3; at < 9; at++) state.write('n', at);
  state.fault = 'EIO';
  expect(() => state.file.sync()).toThrow('EIO');
  state.fault = undefined;
  state.file.sync();
  expect(contentOfA(state.disk)).toBe('oldnnnnnn');
  expect(state.outcomes(contentOfA)).not.toContain('oldnnnnnn');
});

test('a full disk takes part of a write, and then no bytes and no folder until something is deleted', () => {
  const { disk, fs, write } = machine();
  disk.capacity = disk.usedBytes + 2;
  expect(write('12345', 3)).toBe(2);
  expect(() => write('345', 5)).toThrow('ENOSPC');
  expect(() => fs.makeFolder('/folder')).toThrow('ENOSPC');
  expect(write('OLD', 0)).toBe(3);
  fs.remove('/a');
  expect(fs.open('/b', 'create').write(Buffer.from('123456'), 6, 0)).toBe(5);
});

describe('on Windows', () => {
  test('two rivals can both rename one name', () => {
    const { fs } = machine('windows');
    const [first, second] = [fs.openToRename('/a'), fs.openToRename('/a')];
    first.renameTo('/first');
    second.renameTo('/second');
    expect(fs.list('/')).toEqual(['second']);
  });

  test('a rename replaces no open file and no folder, and moves no folder with an open file in it', () => {
    const { fs, file } = machine('windows');
    fs.open('/b', 'create').close();
    for (const folder of ['/c', '/d']) fs.makeFolder(folder);
    expect(() => fs.rename('/b', '/a')).toThrow('EPERM');
    expect(() => fs.rename('/c', '/d')).toThrow('EPERM');
    fs.rename('/a', '/c/a');
    expect(() => fs.rename('/c', '/e')).toThrow('EPERM');
    file.close();
    fs.rename('/b', '/c/a');
    fs.rename('/c', '/e');
    expect(fs.list('/')).toEqual(['d', 'e']);
  });

  test('a deleted file keeps its name until it is closed, or its process is killed', () => {
    const { disk, fs, file } = machine('windows');
    fs.makeFolder('/c');
    fs.rename('/a', '/c/a');
    fs.remove('/c/a');
    expect(fs.list('/c')).toEqual(['a']);
    for (const use of [fs.stat, fs.remove, (path) => fs.open(path, 'read'), (path) => fs.open(path, 'create')])
      expect(() => use('/c/a')).toThrow('EPERM');
    expect(() => fs.removeFolder('/c')).toThrow('ENOTEMPTY');
    expect(disk.copy().find('/c/a')).toBeUndefined();
    file.close();
    expect(fs.list('/c')).toEqual([]);
  });
});
