// A primary and a standby that can be promoted. They run Debian's programs, since npm's lack pg_basebackup.
const fs = require('node:fs');
const path = require('node:path');
const { startServer } = require('./server');
const { until } = require('./until');

const DEBIAN_VERSIONS = '/usr/lib/postgresql';
const SETTINGS = { cluster_name: 'standby', wal_keep_size: '256MB', wal_retrieve_retry_interval: '50ms' };

function findBinaries() {
  const versions = fs.existsSync(DEBIAN_VERSIONS) ? fs.readdirSync(DEBIAN_VERSIONS).sort((a, b) => b - a) : [];
  const folders = [
    ...versions.map((version) => path.join(DEBIAN_VERSIONS, version, 'bin')),
    ...process.env.PATH.split(path.delimiter),
  ];
  const isComplete = (folder) => ['postgres', 'pg_basebackup'].every((name) => fs.existsSync(path.join(folder, name)));
  const found = folders.find(isComplete);
  if (!found) throw new Error("A standby needs PostgreSQL's own programs. Install the package postgresql.");
  return found;
}

/** `primary` and `standby` are servers as from `startServer`, and change at each promotion. */
async function startCluster({ synchronous = true } = {}) {
  const binaries = findBinaries();
  // A standby gives its cluster_name as its name, and inherits these settings for when it is promoted.
  const settings = { ...SETTINGS, synchronous_standby_names: synchronous ? SETTINGS.cluster_name : '' };

  async function copyPrimary({ workspace, bin, data }) {
    await workspace.run(path.join(bin, 'pg_basebackup'), [
      ...['--dbname', cluster.primary.url, '--pgdata', data],
      ...['--write-recovery-conf', '--checkpoint', 'fast', '--no-sync', '--no-manifest'],
    ]);
    return cluster.primary.password;
  }

  const cluster = {
    primary: await startServer({ binaries, settings }),
    standby: undefined,

    async addStandby() {
      cluster.standby = await startServer({ binaries, createData: copyPrimary });
      await cluster.replicated();
    },

    /** Resolves once the standby has all that the primary has written so far. */
    async replicated() {
      const [{ lsn }] = await cluster.primary.query('SELECT pg_current_wal_flush_lsn() AS lsn');
      const sql = `SELECT 1 FROM pg_stat_replication WHERE state = 'streaming' AND flush_lsn >= $1`;
      await until('the standby has caught up', async () => (await cluster.primary.query(sql, [lsn])).length > 0);
    },

    /** Crashes the primary for good and promotes the standby. If synchronous, commits then wait for `addStandby`. */
    async promote() {
      await cluster.primary.remove();
      await cluster.standby.start();
      const [{ promoted }] = await cluster.standby.query('SELECT pg_promote() AS promoted');
      if (!promoted) throw new Error(`The standby was not promoted:\n${cluster.standby.log().slice(-2000)}`);
      [cluster.primary, cluster.standby] = [cluster.standby, undefined];
    },

    async remove() {
      await Promise.all([cluster.primary.remove(), cluster.standby?.remove()]);
    },
  };
  await cluster.addStandby();
  return cluster;
}

module.exports = { startCluster };
