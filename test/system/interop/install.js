// Installs the other projects' packages that the tests here run against. Each folder has its own, so that neither
// native code nor a second version of a peer enters the main install.
const { execSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');

for (const name of fs.readdirSync(__dirname)) {
  const cwd = path.join(__dirname, name);
  if (fs.existsSync(path.join(cwd, 'package-lock.json')))
    execSync('npm ci --prefer-offline --no-audit --no-fund', { cwd, stdio: 'inherit' });
}
