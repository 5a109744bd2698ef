import { DaybookError } from '../src';
import { thrownBy } from './harness/support/stores';

test('an error from another copy of the package is a DaybookError', async () => {
  let other;
  await jest.isolateModulesAsync(async () => {
    other = await import('../src');
  });
  expect(other.DaybookError).not.toBe(DaybookError);
  expect(thrownBy(() => other.openMemory().collection('c').update(1, {})) instanceof DaybookError).toBe(true);
  expect(new DaybookError('CLOSED', 'Closed.') instanceof other.DaybookError).toBe(true);
});

test('look-alikes are not, and a subclass keeps the ordinary test', () => {
  const lookAlike = Object.assign(new Error('Closed.'), { name: 'DaybookError', code: 'CLOSED' });
  const error = new DaybookError('CLOSED', 'Closed.');
  const others = [lookAlike, { ...error }, null, undefined, 'text'];
  expect(others.filter((value) => value instanceof DaybookError)).toEqual([]);
  class Own extends DaybookError {}
  const own = new Own('CLOSED', 'Closed.');
  expect([own instanceof Own, own instanceof DaybookError, error instanceof Own]).toEqual([true, true, false]);
});
