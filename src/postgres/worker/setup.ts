// The first contact with a database: its tables, the user's rights, and the store's row.
import { DaybookError } from '../../errors';
import { FAR_MS, type Head } from '../protocol';
import type { Connection } from './connection';
import type { Server } from './server';
import { CREATE_TABLES, IS_STANDBY, RIGHTS } from './sql';

const PINGING_MS = 250;

/** Makes the store from `fresh` if it is absent. Throws `NOT_A_STORE` if it stays so. */
export async function openStore(server: Server, fresh: Head | undefined): Promise<{ head: Head; roundTripMs: number }> {
  const { sql, settings } = server;
  const connection = await server.connect(settings.timeoutMs);
  try {
    const roundTripMs = await ping(server, connection);
    const hasTables = await prepareTables(server, connection, fresh !== undefined);
    let row = hasTables ? (await connection.query([sql.head]))[0].rows.at(0) : undefined;
    if (!row && fresh) {
      // The snapshot of a store that was deleted may still be on its way, and must go with the other strays.
      const create = [sql.lockSnapshot, sql.lockTurn, ...sql.removeStrays, sql.create(fresh), sql.head, 'COMMIT'];
      const results = await server.waitForLock(settings.lockTimeoutMs, (sliceMs) =>
        connection.query([...sql.begin(sliceMs), ...create]),
      );
      row = results.at(-2)?.rows.at(0);
    }
    if (!row) throw new DaybookError('NOT_A_STORE', `Could not find ${server.store}. Check the name and the database.`);
    return { head: { header: String(row[0]), seq: Number(row[1]), tip: String(row[2]) }, roundTripMs };
  } finally {
    connection.close();
  }
}

/** Resolves to whether the tables are there. Throws if this user may not use them. */
export async function prepareTables(server: Server, connection: Connection, creates: boolean): Promise<boolean> {
  const { sql, settings } = server;
  const [{ rows }] = await connection.query([RIGHTS]);
  for (const [table, exists, mayRead, mayWrite] of rows) {
    if (!exists || (mayRead && (mayWrite || settings.readOnly))) continue;
    const rights = settings.readOnly ? 'SELECT' : 'SELECT, INSERT, UPDATE, DELETE';
    const message = `Could not use ${server.store}: this user lacks rights on the table ${table}. Grant it ${rights} on the three daybookdb tables.`;
    throw new DaybookError('IO_ERROR', message);
  }
  if (rows.every(([, exists]) => exists)) return true;
  // A user who may not create tables must get along with existing ones, so this is not sent unless it is needed.
  if (creates) {
    await server.waitForLock(Math.max(settings.lockTimeoutMs, settings.timeoutMs), (sliceMs) =>
      connection.query([...sql.begin(sliceMs), ...CREATE_TABLES, 'COMMIT']),
    );
  }
  return creates;
}

/** The quickest of several round trips, since a busy machine makes some of them slow. One that is near is enough. */
async function ping(server: Server, connection: Connection): Promise<number> {
  let bestMs = Infinity;
  for (let spentMs = 0; bestMs > FAR_MS && spentMs < PINGING_MS;) {
    const startMs = performance.now();
    server.checkRole((await connection.query([IS_STANDBY]))[0].rows[0][0]);
    const tookMs = performance.now() - startMs;
    bestMs = Math.min(bestMs, tookMs);
    // One long stall of this machine must not use up the time.
    spentMs += bestMs;
  }
  return bestMs;
}
