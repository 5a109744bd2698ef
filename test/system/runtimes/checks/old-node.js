const assert = require('node:assert/strict');
const path = require('node:path');
const { run, start } = require('../programs');
const { project } = require('../projects');

/** For a Node that is newer than 20.15 and still lacks `zlib.crc32`. */
async function oldNode({ command }, check) {
  const cwd = await project();
  const cli = (...args) => ['node_modules/daybookdb/dist/cli/bin.js', ...args];
  await run([process.execPath, ...cli('put', 'data', 'notes', '{"_id":1}', '--create')], { cwd });

  await check('every call on a folder says which Node is needed', () => run([...command, 'old-node.js'], { cwd }));

  await check('so does the command line', async () => {
    const { code, output } = await start([...command, ...cli('verify', 'data')], { cwd }).ended;
    assert.match(output, /needs Node\.js 22\.2/);
    assert.notEqual(code, 0);
  });

  await check('engines leaves out exactly the versions without zlib.crc32', () => {
    const { engines } = require(path.join(cwd, 'node_modules/daybookdb/package.json'));
    const versions = ['20.14.0', '20.15.0', '20.20.0', '21.7.3', '22.0.0', '22.1.0', '22.2.0', '23.0.0', '24.0.0'];
    assert.deepEqual(
      versions.filter((version) => !require('semver').satisfies(version, engines.node)),
      ['20.14.0', '21.7.3', '22.0.0', '22.1.0'],
    );
  });
}

module.exports = { oldNode };
