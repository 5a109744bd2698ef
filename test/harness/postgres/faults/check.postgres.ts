// Checks that the fault run's checker finds each kind of violation, in histories made up for it.
import { check, checkForks } from './check';

const EMPTY = { length: 0, last: null };
const AFTER_A = { length: 1, last: 'a' };

/** The events of one call, which lasts from `atMs` for a millisecond. */
function call(id, kind, atMs, view, { writer = id, runs = kind === 'read' ? 0 : 1, error = undefined } = {}) {
  return [
    { event: 'called', id, kind, writer, atMs },
    ...Array(runs).fill({ event: 'ran', id, view }),
    { id, atMs: atMs + 1, ...(error ? { event: 'threw', ...error } : { event: 'returned', view }) },
  ];
}

const written = call('a', 'write', 0, EMPTY);
const failed = (error) => call('a', 'write', 0, EMPTY, { error });

test.each([
  ['writes in turn', [written, call('b', 'write', 2, AFTER_A)], ['a', 'b'], []],
  ["a plain read that lags another's write", [written, call('b', 'read', 2, EMPTY)], ['a'], []],
  ['a transaction during a write', [written, call('b', 'transaction', 0.5, EMPTY)], ['a'], []],
  ['an unknown outcome', [failed({ code: 'UNAVAILABLE', maybeCommitted: true })], ['a'], []],
  ['a returned write that is gone', [written], [], ['lost write']],
  ['a failed write that is there', [failed({ code: 'LOCK_LOST' })], ['a'], ['failed write is present']],
  ['an unexpected code', [failed({ code: 'IO_ERROR' })], [], ['undocumented error']],
  ['a second run', [call('a', 'write', 0, EMPTY, { runs: 2 })], ['a'], ['ran twice']],
  ['two writes on one read', [written, call('b', 'write', 0, EMPTY)], ['a', 'b'], ['not serialisable']],
  ['a read of a failed write', [failed({ code: 'LOCKED' }), call('b', 'read', 0, AFTER_A)], [], ['not serialisable']],
  ['a transaction that misses a write', [written, call('b', 'transaction', 2, EMPTY)], ['a'], ['stale read']],
  ['a read that misses its own write', [written, call('b', 'read', 2, EMPTY, { writer: 'a' })], ['a'], ['stale read']],
  ['a broken link', [call('b', 'read', 0, { ...EMPTY, flaw: 'a link is broken' })], [], ['mixed histories']],
])('%s', (_, calls, stored, rules) => {
  expect(check(calls.flat(), { calls: stored }).map(({ rule }) => rule)).toEqual(rules);
});

test('a fork is found without the store', () => {
  expect(checkForks([...written, ...call('b', 'write', 2, AFTER_A)])).toEqual([]);
  expect(checkForks([...written, ...call('b', 'write', 2, EMPTY)])).toMatchObject([{ rule: 'fork' }]);
});
