// Runs a server's programs in a temporary folder, as a user that PostgreSQL accepts, and leaves nothing behind.
const { execFile, execFileSync, spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const net = require('node:net');
const os = require('node:os');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { promisify } = require('node:util');

const START_TIMEOUT_MS = 60_000;

/** PostgreSQL and PgBouncer refuse to run as root. For anyone else this is empty. */
function serverUser() {
  if (process.getuid?.() !== 0) return {};
  const ids = (name) => {
    const id = (flag) => Number(execFileSync('id', [flag, name], { encoding: 'utf8', stdio: 'pipe' }));
    return { uid: id('-u'), gid: id('-g') };
  };
  try {
    return ids('postgres');
  } catch {
    return ids('nobody');
  }
}

async function freePort() {
  const listener = net.createServer().listen(0, '127.0.0.1');
  await once(listener, 'listening');
  const { port } = listener.address();
  await new Promise((resolve) => listener.close(resolve));
  return port;
}

/** A temporary folder that belongs to the server's user, and the programs that run in it. */
function createWorkspace() {
  const user = serverUser();
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'daybookdb-pg-')));
  const logFile = path.join(folder, 'log');
  const own = (file) => user.uid !== undefined && fs.chownSync(file, user.uid, user.gid);
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('PG'));
  const options = { ...user, cwd: folder, env: { ...Object.fromEntries(inherited), LC_ALL: 'C', HOME: folder } };
  own(folder);

  const watchdog = spawn(process.execPath, [path.join(__dirname, 'watchdog.js'), folder], {
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
  });
  const watchdogExited = once(watchdog, 'exit');
  watchdog.stdin.on('error', () => {}).unref();
  watchdog.unref();

  const log = () => (fs.existsSync(logFile) ? fs.readFileSync(logFile, 'utf8') : '');

  return {
    folder,
    log,

    /** Writes a file that only the server's user may read, and returns its path. */
    write(name, text) {
      const file = path.join(folder, name);
      fs.writeFileSync(file, text, { mode: 0o600 });
      own(file);
      return file;
    },

    run: (program, args) => promisify(execFile)(program, args, options),

    /** Starts a server and waits until `probe` resolves. Returns a function that ends it with a signal. */
    async serve(program, args, probe) {
      const output = fs.openSync(logFile, 'a');
      const child = spawn(program, args, { ...options, stdio: ['ignore', output, output] });
      fs.closeSync(output);
      await once(child, 'spawn');
      child.unref();
      watchdog.stdin.write(`${child.pid}\n`);
      let running = true;
      const exited = once(child, 'exit').then(() => {
        running = false;
        if (watchdog.stdin.writable) watchdog.stdin.write('0\n');
      });
      const end = async (signal) => {
        child.ref();
        child.kill(signal);
        await exited;
      };

      for (const deadline = Date.now() + START_TIMEOUT_MS; ; await sleep(20)) {
        try {
          await probe();
          return end;
        } catch (cause) {
          if (running && Date.now() < deadline) continue;
          await end('SIGQUIT');
          throw new Error(`${path.basename(program)} did not start:\n${log().slice(-2000)}`, { cause });
        }
      }
    },

    async remove() {
      watchdog.ref();
      watchdog.stdin.end();
      await watchdogExited;
    },
  };
}

module.exports = { createWorkspace, freePort };
