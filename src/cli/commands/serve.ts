import type { Command } from 'commander';
import { DaybookError, openMemory, type Store } from '../../index';
import { importData, planImport } from '../../transfer/import';
import { rehearsePlan, writePlan } from '../../transfer/import-write';
import { openStore, storeOptions } from '../open-store';
import { printResult, printWarning, writeLines } from '../output';
import { DEFAULT_HOST, DEFAULT_PORT, parsePort, readConfig, type ServeFlags } from '../serve-config';
import { serveUntilSignal } from '../serve-http';

/** Opens as shared, so that other writers stay welcome, or else for reading only. */
async function openToServe(command: Command, dir: string, readOnly = false): Promise<{ db: Store; readOnly: boolean }> {
  const options = storeOptions(command);
  try {
    if (!readOnly) return { db: await openStore(dir, options), readOnly };
  } catch (error) {
    if (!(error instanceof DaybookError) || error.code !== 'LOCKED') throw error;
    printWarning(`Serving read-only. ${error.message}`);
  }
  return { db: await openStore(dir, { ...options, readOnly: true }), readOnly: true };
}

async function serve(dir: string, flags: ServeFlags, command: Command): Promise<void> {
  const config = await readConfig(flags);
  const { options } = config;
  const { from } = flags;
  if (from !== undefined && options.readOnly)
    throw new DaybookError('INVALID_ARGUMENT', '--from writes to the store, so it does not go with read-only mode.');

  // Opening makes the store, so missing peers, bad settings and a bad file must all show before that.
  const { createHandler } = await import('../../server/index.js');
  const scratch = openMemory();
  createHandler(scratch, options).close();
  await scratch.close();
  const importOptions = { idField: options.idField === 'id' ? undefined : options.idField };
  let plan = from === undefined ? undefined : await planImport(from, importOptions);
  if (plan) await rehearsePlan(undefined, plan);

  const { db, readOnly } = await openToServe(command, dir, options.readOnly);
  try {
    if (from !== undefined) {
      // In one transaction, so that of two servers that start together only one imports.
      const imported = readOnly ? undefined : db.transaction(() => plan && isNew(db) && writePlan(db, plan));
      plan = undefined;
      if (imported) imported.notes.forEach(printWarning);
      else printWarning(`"${from}" was not imported, as the store is ${readOnly ? 'read-only' : 'not new'}.`);
      if (!readOnly)
        options.reload = async (): Promise<void> => {
          await importData(db, from, importOptions);
        };
    }
    await serveUntilSignal(createHandler(db, { ...options, readOnly }), config, (url) => {
      printResult(command, { url, readOnly }, () => [url]);
      writeLines(process.stderr, [`Data browser: ${url}/_browse`, `API docs:     ${url}/swagger`]);
    });
  } finally {
    await db.close();
  }
}

function isNew(db: Store): boolean {
  return db.collections().length === 0 && db.kv.keys().length === 0;
}

export function addServe(program: Command): void {
  program
    .command('serve')
    .description('serve REST, GraphQL, live updates and a data browser')
    .argument('<dir>', "the store's folder, made if absent")
    .option('--port <port>', `0 picks a free one (default: ${DEFAULT_PORT})`, parsePort)
    .option('--host <address>', `the address to listen on (default: ${DEFAULT_HOST})`)
    .option('--allow-unauthenticated', 'allow a --host other than loopback without authentication')
    .option('--config <file>', 'settings, as JSON or a JavaScript module')
    .option('--dialect <name>', 'json-server, to stand in for it (default: fake-json-server)')
    .option('--read-only', 'refuse writes, and take no lock')
    .option('--from <file>', 'fill a new store from this file')
    .action(serve);
}
