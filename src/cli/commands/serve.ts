import type { Command } from 'commander';
import { isDatabaseUrl } from '../../arguments/database-url';
import { DaybookError, openMemory, type Store } from '../../index';
import type { AskOwner } from '../../server/owner';
import { importData, planImport } from '../../transfer/import';
import { rehearsePlan, writePlan } from '../../transfer/import-write';
import { openStore, storeOptions, type StoreOptions } from '../open-store';
import { printResult, printWarning, writeLines } from '../output';
import { DEFAULT_HOST, DEFAULT_PORT, parsePort, readConfig, type ServeFlags } from '../serve-config';
import { serveUntilSignal } from '../serve-http';

interface Served {
  db: Store;
  readOnly: boolean;
  /** With `--write`, beside an exclusive owner. */
  ask?: AskOwner;
}

/** Opens as shared, so that other writers stay welcome, or else for reading only. */
async function openToServe(command: Command, dir: string, { readOnly = false, write = false }): Promise<Served> {
  const options = storeOptions(command);
  let ask: AskOwner | undefined;
  try {
    if (!readOnly) return { db: await openStore(dir, options), readOnly };
  } catch (error) {
    if (!(error instanceof DaybookError) || error.code !== 'LOCKED') throw error;
    ask = write && !isDatabaseUrl(dir) ? await findOwner(dir, options) : undefined;
    if (ask) printWarning("The store's owner will carry out the data browser's edits. REST and GraphQL only read.");
    else printWarning(`Serving read-only${write ? ', since the owner takes no commands' : ''}. ${error.message}`);
  }
  return { db: await openStore(dir, { ...options, readOnly: true }), readOnly: true, ask };
}

/** An owner that is too busy to answer takes commands all the same. */
async function findOwner(dir: string, { encryptionKey }: StoreOptions): Promise<AskOwner | undefined> {
  const { askOwner } = await import('../../store/commands/ask.js');
  const ask: AskOwner = (command, options) => askOwner(dir, command, { ...options, encryptionKey });
  const takesCommands = await ask({ type: 'health' }).then(Boolean, (error: DaybookError) => {
    if (error.code !== 'LOCKED') throw error;
    return true;
  });
  return takesCommands ? ask : undefined;
}

async function serve(dir: string, flags: ServeFlags, command: Command): Promise<void> {
  const config = await readConfig(flags);
  const { options } = config;
  const { from, write } = flags;
  if ((from !== undefined || write) && options.readOnly) {
    const message = `${write ? '--write' : '--from'} writes to the store, so it does not go with read-only mode.`;
    throw new DaybookError('INVALID_ARGUMENT', message);
  }

  // Opening makes the store, so missing peers, bad settings and a bad file must all show before that.
  const { makeHandler } = await import('../../server/create.js');
  const scratch = openMemory();
  makeHandler(scratch, options).close();
  await scratch.close();
  const importOptions = { idField: options.idField === 'id' ? undefined : options.idField };
  let plan = from === undefined ? undefined : await planImport(from, importOptions);
  if (plan) await rehearsePlan(undefined, plan);

  const { db, readOnly, ask } = await openToServe(command, dir, { readOnly: options.readOnly, write });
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
    await serveUntilSignal(makeHandler(db, { ...options, readOnly }, ask), config, (url) => {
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
    .option('--write', "beside a running owner, have it carry out the data browser's edits")
    .option('--from <file>', 'fill a new store from this file')
    .action(serve);
}
