import type { Context } from 'hono';
import { compact, DaybookError, type CompactResult, type Id } from '../../index';
import type { ServerContext } from '../context';
import { checkWritable } from '../failures';
import { Hono } from '../peers';
import { readText } from '../rest/request-text';
import { Entries } from './entries';
import { exportSelection } from './export';
import { historyOf, undo } from './history';
import { overview } from './overview';
import { badRequest, parseTagged } from './parse';
import { readPage } from './table';

/**
 * What the page asks for. Names and ids travel in the query, ids as JSON, so that `1` and `'1'` stay apart and `..` is
 * a name like any other. No `collection` means `kv`.
 */
export function apiRoutes(context: ServerContext): Hono {
  const { db } = context;
  const app = new Hono();
  const entriesOf = (c: Context): Entries => new Entries(context, c.req.query('collection'));

  app.get('/overview', (c) => context.read(() => c.json({ ...overview(db), readOnly: !context.takesCommands })));
  app.get('/table', (c) => context.read(() => c.json(readPage(db, c.req.query()))));
  app.get('/export', async (c) => {
    const { body, type } = await context.read(() => exportSelection(db, c.req.query()));
    return c.body(body, 200, { 'Content-Type': type });
  });
  app.get('/entry', async (c) => c.json(await entriesOf(c).read(idOf(c))));
  app.get('/history', async (c) => c.json(await historyOf(db, c.req.query('collection'), idOf(c))));

  app.on(['POST', 'PUT', 'DELETE'], ['/entry', '/undo', '/compact'], (_, next) => {
    checkWritable({ readOnly: !context.takesCommands });
    return next();
  });
  app.post('/entry', async (c) => c.json(await entriesOf(c).create(await valueOf(c)), 201));
  app.put('/entry', async (c) => c.json(await entriesOf(c).save(idOf(c), c.req.query('version'), await valueOf(c))));
  app.delete('/entry', async (c) => {
    await entriesOf(c).remove(idOf(c), c.req.query('version'));
    return c.body(null, 204);
  });
  app.post('/undo', async (c) => c.json(await undo(context, c.req.query())));
  app.post('/compact', async (c) => c.json(await compactStore(context)));
  return app;
}

function idOf(c: Context): Id {
  const id = parseTagged('The id', c.req.query('id') ?? '');
  if (typeof id !== 'string' && typeof id !== 'number') throw badRequest('The id must be a string or a number.');
  return id;
}

async function valueOf(c: Context): Promise<unknown> {
  return parseTagged('The text', await readText(c));
}

/** A read-only handle cannot compact, but a folder's owner can be asked to. */
async function compactStore({ db, execute }: ServerContext): Promise<CompactResult> {
  try {
    return (await execute({ type: 'compact' })).result;
  } catch (error) {
    const path = db.core.kind === 'folder' ? db.stats().path : undefined;
    if (error instanceof DaybookError && error.code === 'READ_ONLY' && path !== undefined) return compact(path);
    throw error;
  }
}
