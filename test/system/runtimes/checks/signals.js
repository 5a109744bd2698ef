const assert = require('node:assert/strict');
const { start } = require('../programs');
const { project } = require('../projects');

async function signals({ command, env, installer }, check) {
  for (const [signal, mode] of [
    ['SIGINT', 'loaded'],
    ['SIGINT', 'exclusive'],
    ['SIGINT', 'shared'],
    ['SIGTERM', 'exclusive'],
  ]) {
    await check(`${signal} stops a synchronous loop (${mode})`, async () => {
      const loop = start([...command, 'busy-loop.js', mode], { cwd: await project({ installer }), env });
      await loop.printed(/looping/);
      loop.signal(signal);
      const { code, output } = await loop.ended;
      assert.doesNotMatch(output, /finished/);
      assert.notEqual(code, 0);
    });
  }
}

module.exports = { signals };
