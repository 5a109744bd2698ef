// PgBouncer in transaction mode, on a free loopback port in front of a test server.
const fs = require('node:fs');
const path = require('node:path');
const { createWorkspace, freePort } = require('./programs');
const { query, withPort } = require('./server');

function findProgram() {
  const folders = ['/usr/sbin', ...process.env.PATH.split(path.delimiter)];
  const found = folders.map((folder) => path.join(folder, 'pgbouncer')).find((file) => fs.existsSync(file));
  if (!found) throw new Error('PgBouncer was not found. Install the package pgbouncer.');
  return found;
}

/** `poolSize` is the number of server connections that the clients of one database share. */
async function startPgBouncer(server, { poolSize = 4 } = {}) {
  const program = findProgram();
  const workspace = createWorkspace();
  const port = await freePort();
  const settings = [
    '[databases]',
    `* = host=127.0.0.1 port=${server.port}`,
    '[pgbouncer]',
    'listen_addr = 127.0.0.1',
    `listen_port = ${port}`,
    'unix_socket_dir =',
    'pool_mode = transaction',
    `default_pool_size = ${poolSize}`,
    'auth_type = scram-sha-256',
    `auth_file = ${workspace.write('users', `"postgres" "${server.password}"\n`)}`,
  ];
  const urlFor = (url) => withPort(url, port);
  const file = workspace.write('pgbouncer.ini', `${settings.join('\n')}\n`);
  const end = await workspace.serve(program, [file], () => query(urlFor(server.url), 'SELECT 1'));

  return {
    port,
    urlFor,
    async remove() {
      await end('SIGQUIT');
      await workspace.remove();
    },
  };
}

module.exports = { startPgBouncer };
