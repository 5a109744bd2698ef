const { run } = require('../programs');
const { project } = require('../projects');

async function missingPeers({ command, env, installer = 'npm' }, check) {
  const cwd = await project({ installer, peers: false });
  await check('a missing peer is MISSING_DEPENDENCY', () =>
    run([...command, 'missing-peers.js', installer === 'yarn' ? 'yarn add' : 'npm install'], { cwd, env }),
  );
}

module.exports = { missingPeers };
