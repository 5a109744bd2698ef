import type { Context } from 'hono';
import { toTagged } from '../../notation/tagged-json';
import { compact, DaybookError, type CompactResult, type Store } from '../../index';
import type { ServerContext } from '../context';
import { checkWritable } from '../failures';
import { Hono } from '../peers';
import { readText } from '../rest/request-text';
import { EditedEntry } from './edited-entry';
import { exportSelection } from './export';
import { overview } from './overview';
import { badRequest, parseTagged } from './parse';
import { readPage } from './table';

const HISTORY_LENGTH = 50;

/**
 * What the page asks for. Names and ids travel in the query, ids as JSON, so that `1` and `'1'` stay apart and `..` is
 * a name like any other. No `collection` means `kv`.
 */
export function apiRoutes(context: ServerContext): Hono {
  const { db, settings } = context;
  const app = new Hono();
  const entryOf = (c: Context): EditedEntry => {
    const id = parseTagged('The id', c.req.query('id') ?? '');
    if (typeof id !== 'string' && typeof id !== 'number') throw badRequest('The id must be a string or a number.');
    return new EditedEntry(db, c.req.query('collection'), id);
  };

  app.get('/overview', (c) => context.read(() => c.json({ ...overview(db), readOnly: settings.readOnly })));
  app.get('/table', (c) => context.read(() => c.json(readPage(db, c.req.query()))));
  app.get('/export', async (c) => {
    const { body, type } = await context.read(() => exportSelection(db, c.req.query()));
    return c.body(body, 200, { 'Content-Type': type });
  });
  app.get('/entry', (c) => context.read(() => c.json(entryOf(c).read())));
  app.get('/history', async (c) => c.json(await historyOf(db, entryOf(c))));

  app.post('/entry', async (c) => {
    const value = parseTagged('The text', await readText(c));
    const created = await context.write(() => EditedEntry.create(context, c.req.query('collection'), value).read());
    return c.json(created, 201);
  });
  app.put('/entry', async (c) => {
    const entry = entryOf(c);
    const value = parseTagged('The text', await readText(c));
    const saved = await context.write(() => {
      entry.expect(c.req.query('version'));
      context.edit({ method: 'PUT', collection: entry.collection ?? null, id: entry.id }, () => entry.save(value));
      return entry.read();
    });
    return c.json(saved);
  });
  app.delete('/entry', async (c) => {
    const entry = entryOf(c);
    await context.write(() => {
      entry.expect(c.req.query('version'));
      entry.remove();
    });
    return c.body(null, 204);
  });
  app.post('/compact', async (c) => {
    checkWritable(settings);
    return c.json(await compactStore(db));
  });
  return app;
}

/** The latest changes that are still on disk, newest first. */
async function historyOf(db: Store, { collection, id }: EditedEntry): Promise<{ changes: object[]; total: number }> {
  // The page shows this in the panel. The store's own refusal is written for the programmer.
  if (!db.core.can.history) throw badRequest(`A store in ${db.core.kind} has no history to show.`);
  const changes: object[] = [];
  let total = 0;
  for await (const commit of db.history({ collection: collection ?? null, id })) {
    for (const change of commit.changes) {
      const { seq, time } = commit;
      changes.unshift({ seq, time, type: change.type, before: toTagged(change.before), after: toTagged(change.after) });
      if (++total > HISTORY_LENGTH) changes.pop();
    }
  }
  return { changes, total };
}

/** A read-only handle cannot compact, but a folder's owner can be asked to. */
async function compactStore(db: Store): Promise<CompactResult> {
  try {
    return await db.compact();
  } catch (error) {
    const path = db.core.kind === 'folder' ? db.stats().path : undefined;
    if (error instanceof DaybookError && error.code === 'READ_ONLY' && path !== undefined) return compact(path);
    throw error;
  }
}
