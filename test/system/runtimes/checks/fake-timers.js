const { run, tool } = require('../programs');
const { project } = require('../projects');

async function fakeTimers({ command }, check) {
  const jest = [require.resolve('jest/bin/jest'), '--no-cache', '--config'];
  const jestConfig = { testMatch: ['**/timers/jest.js'], transform: {}, watchman: false };
  const runners = {
    "node:test's mock.timers": ['timers/node-test.js'],
    "Jest's fake timers": [...jest, JSON.stringify(jestConfig)],
    "Jest's fake timers, on before the package loads": [
      ...jest,
      JSON.stringify({ ...jestConfig, fakeTimers: { enableGlobally: true } }),
    ],
    "Vitest's fake timers": [tool('vitest/vitest.mjs'), 'run', '--config', 'timers/vitest.config.mjs'],
  };
  for (const [name, args] of Object.entries(runners)) {
    await check(`every promise settles under ${name}`, async () =>
      run([...command, ...args], { cwd: await project() }),
    );
  }
}

module.exports = { fakeTimers };
