// Follows the getting-started page word for word, from the packed package in an empty folder.
import fs from 'node:fs';
import path from 'node:path';
import { copyWorkingTree, INSTALL_TIMEOUT_MS, pack, run } from '../package/consumer';
import { ROOT } from '../../harness/support/processes';
import { tempDir } from '../../harness/support/stores';
import { read } from './pages';

/** Stands in for Discord: the real client is handed two messages in place of logging in. */
const OFFLINE = `import { Client, Events } from 'discord.js';
  Client.prototype.login = async function () {
    for (const bot of [true, false]) {
      const reply = async (text) => console.log(text);
      this.emit(Events.MessageCreate, { author: { id: '7', bot }, inGuild: () => true, guildId: '1', content: '.daily', reply });
    }
  };`;

test(
  'every step gives what the page shows',
  () => {
    const [tarball, folder] = [pack(copyWorkingTree(tempDir())), tempDir()];
    const shell = (line) => run(folder, 'bash', '-ec', line.replace(/\/path\/to\/\S+\.tgz/, tarball));
    const printed = [];
    for (const [, prose, language, code] of read('docs/getting-started.md').matchAll(
      /([^]*?)^```(\w+)\n([^]*?)^```$/gm,
    )) {
      if (language === 'sh') printed.push(shell(code));
      else if (language === 'mjs') fs.writeFileSync(path.join(folder, /this as\s`(.+?)`/.exec(prose)[1]), code);
      else for (const [, line, shown] of code.matchAll(/^\$ (.*)\n((?:[^$].*\n)*)/gm)) expect(shell(line)).toBe(shown);
    }
    expect(printed.at(-1)).toMatch(/pass 1\n.*fail 0\n/);

    fs.symlinkSync(path.join(ROOT, 'node_modules/discord.js'), path.join(folder, 'node_modules/discord.js'));
    fs.writeFileSync(path.join(folder, 'offline.mjs'), OFFLINE);
    expect(shell('node --import ./offline.mjs discord.mjs')).toBe('You have 50 xp.\n');
    expect.assertions(11);
  },
  INSTALL_TIMEOUT_MS,
);
