import fs from 'node:fs';
import path from 'node:path';
import { openMemory } from '../src';
import { ROOT } from './harness/support/processes';
import { recordingLogger } from './harness/support/stores';

afterEach(() => jest.restoreAllMocks());

test("a warning's code starts the logger's string, and is the process warning's code", () => {
  const emitted = jest.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
  const logger = recordingLogger();
  for (const options of [{ logger }, {}])
    openMemory({ ...options, slowQueryMs: 0 })
      .collection('c')
      .find();
  expect(logger.warnings).toEqual([expect.stringMatching(/^SLOW_QUERY: /)]);
  expect(emitted.mock.calls).toEqual([[expect.any(String), { type: 'DaybookWarning', code: 'SLOW_QUERY' }]]);
});

test('the manual lists every code, and no other', () => {
  const codesIn = (file, pattern) => fs.readFileSync(path.join(ROOT, file), 'utf8').match(pattern).sort();
  expect(codesIn('docs/warnings.md', /(?<=^\| `)[A-Z_]+/gm)).toEqual(codesIn('src/warnings.ts', /(?<=\| ')[A-Z_]+/g));
});
