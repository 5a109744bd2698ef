/* global vi */
import { createRequire } from 'node:module';

const scenarios = createRequire(import.meta.url)('./scenarios');

beforeEach(() => {
  vi.useFakeTimers();
});

for (const [name, scenario] of Object.entries(scenarios)) test(name, () => scenario(() => vi.runAllTimers()));
