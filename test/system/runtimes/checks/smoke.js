const assert = require('node:assert/strict');
const { start } = require('../programs');
const { project } = require('../projects');

/** Runs app/smoke inside the runtime, and reports each of its steps. */
async function smoke({ command, env, installer }, check) {
  const cwd = await project({ installer });
  const { code, output } = await start([...command, 'smoke/main.js'], { cwd, env }).ended;
  const lines = output.trimEnd().split(/\r?\n/);
  const isResult = (line) => line.startsWith('{"step":');
  for (const { step, failure } of lines.filter(isResult).map((line) => JSON.parse(line))) {
    await check(step, () => assert.ok(failure === undefined, failure));
  }
  await check('the steps run to their end, and print no warning', () => {
    assert.deepEqual({ code, printed: lines.filter((line) => !isResult(line)) }, { code: 0, printed: ['finished'] });
  });
}

module.exports = { smoke };
