import { parsePoint } from '../../src/cli/point';

test.each([
  ['0', 0],
  ['2025', 2025],
  ['2025-03-01T14:30:05.123Z', new Date(Date.UTC(2025, 2, 1, 14, 30, 5, 123))],
  ['2025-03-01 00:30 +0100', new Date(Date.UTC(2025, 1, 28, 23, 30))],
])('%s is a point', (text, point) => {
  expect(parsePoint(text)).toEqual(point);
});

test.each(['', '-1', '1.5', '01/02/2025', '2025-03-01', '2025-03-01T14:30', '2025-02-30T10:00Z'])(
  '%p is refused rather than guessed at',
  (text) => expect(() => parsePoint(text)).toThrow('a time with its zone'),
);
