import { Disk } from './disk';
import { simulatedFileSystem } from './file-system';
import { Random } from './random';

function machine() {
  const state = { disk: new Disk(), fault: undefined };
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
