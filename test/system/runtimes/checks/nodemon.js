const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { start, tool } = require('../programs');
const { project } = require('../projects');

/** nodemon with its default settings, which watch every .js and .json file under the project. */
async function nodemon({ command }, check) {
  for (const mode of ['exclusive', 'shared']) {
    for (const activity of ['idle', 'writing', 'asked']) {
      await check(`an app starts once, and again when its source changes (${mode}, ${activity})`, async () => {
        const cwd = await project();
        const args = [tool('nodemon/bin/nodemon.js'), '--no-update-notifier', 'watched.js', mode, activity];
        const watcher = start([...command, ...args], { cwd });
        const starts = () => watcher.output.match(/^started$/gm).length;

        await watcher.printed(/^settled$/m, 20_000);
        assert.equal(starts(), 1, watcher.output);

        fs.appendFileSync(path.join(cwd, 'watched.js'), '// Edited.\n');
        await watcher.printed(/^settled$[^]*^settled$/m, 20_000);
        assert.equal(starts(), 2, watcher.output);
      });
    }
  }
}

module.exports = { nodemon };
