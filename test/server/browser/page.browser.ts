import fs from 'node:fs';
import { z } from 'zod';
import { openStore } from '../../harness/support/stores';
import { serve } from '../../harness/support/serving';
import { startServe } from '../../harness/support/serve-command';
import { launchChromium } from '../../harness/support/chromium';

let browser, page, db, parts, faults, confirms;

beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser?.close());

beforeEach(async () => {
  db = await openStore();
  parts = db.collection('parts');
  parts.insertMany(Array.from({ length: 30 }, (_, n) => ({ _id: n, name: `bolt ${n}`, size: n })));
  page = await browser.newPage();
  page.setDefaultTimeout(15_000);
  faults = [];
  confirms = true;
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => /Content Security|Trusted/.test(message.text()) && faults.push(message.text()));
  page.on('dialog', (dialog) => (confirms ? dialog.accept() : dialog.dismiss()));
});
afterEach(async () => {
  await page.close();
  expect(faults).toEqual([]);
});

const visit = async (options?) => page.goto(`${(await serve(db, options)).url}/_browse`);
const shows = (selector, text) => page.locator(selector, { hasText: text }).first().waitFor();
const press = (name) => page.getByRole('button', { name, exact: true }).click();
const ids = () => page.locator('#rows button').allTextContents();

async function edit(id, text) {
  await press(id);
  await page.fill('#text', text);
}

test('the table pages, sorts, filters and searches', async () => {
  await visit();
  await shows('nav', '30 documents');
  await shows('#position', 'page 1 of 2');
  await press('Next');
  await shows('#position', 'page 2 of 2');
  await shows('#rows tr:first-child', 'bolt 25');
  expect(await ids()).toEqual(['25', '26', '27', '28', '29']);
  await press('size');
  await shows('th[aria-sort=ascending]', 'size');
  await press('size');
  await shows('th[aria-sort=descending]', 'size');
  await page.fill('#filter', '{"size": {"$lt": 22}}');
  await page.fill('#search', 'BOLT 2');
  await press('Apply');
  await shows('#position', /^3 documents/);
  await shows('#rows tr:first-child', 'bolt 21');
  expect(await ids()).toEqual(['21', '20', '2']);
});

test('markup in a name, id, field or value stays text', async () => {
  const markup = '<script>document.title="ran"</script><img src=x onerror="document.title=1">';
  db.collection(markup).insert({ _id: markup, [markup]: markup });
  await visit();
  await page.click('#rows button');
  await press('History');
  for (const place of ['nav', '#title', 'th', 'td.string', '#editor-title', '#history']) await shows(place, markup);
  expect(await page.locator('#app script, #app img').count()).toBe(0);
  expect(await page.title()).toBe('daybookdb');
});

test('a document is edited by keyboard in a narrow window, and keeps its types', async () => {
  const typed = { _id: 1, made: new Date(0), serial: 2n ** 70n, bytes: Buffer.from('ab'), name: 'old' };
  parts.replace(1, typed);
  await page.setViewportSize({ width: 360, height: 640 });
  await visit();
  await shows('#live', 'Live');
  await shows('#rows', 'old');
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360);
  await page.keyboard.press('/');
  // The filter, its button and six headings come before the first row.
  for (let stop = 0; stop < 9; stop++) await page.keyboard.press('Tab');
  await page.keyboard.press('ArrowDown');
  await page.keyboard.press('Enter');
  await page.locator('#text:focus').waitFor();
  await page.fill('#text', (await page.inputValue('#text')).replace('old', 'new'));
  await page.keyboard.press('Control+Enter');
  await shows('#saved', 'Saved');
  expect(parts.get(1)).toEqual({ ...typed, name: 'new' });
  await page.keyboard.press('Escape');
  await shows('#rows button:focus', /^1$/);
});

test('a conflict and a validation error keep the text', async () => {
  db.collection('parts', { schema: z.object({ name: z.string(), size: z.number() }) });
  await visit();
  await edit('3', '{"name": "mine", "size": "big"}');
  await press('Save');
  await shows('#editor-error', 'size');
  expect(await page.inputValue('#text')).toBe('{"name": "mine", "size": "big"}');

  await page.fill('#text', '{"name": "mine", "size": 4}');
  parts.update(3, { name: 'theirs' });
  await shows('#conflict', 'theirs');
  await press('Save');
  await shows('#editor-error', 'changed after');
  expect(parts.get(3).name).toBe('theirs');
  await press('Store mine instead');
  await shows('#saved', 'Saved');
  expect(parts.get(3)).toEqual({ _id: 3, name: 'mine', size: 4 });
});

test('changes show live and in the history, until the store is compacted', async () => {
  await visit();
  await press('2');
  await press('History');
  await shows('#history', 'Inserted');
  parts.update(2, { name: 'rivet' });
  await shows('#rows', 'rivet');
  await shows('#history .added', 'name: "rivet"');
  expect(await page.inputValue('#text')).toContain('rivet');
  await press('Compact');
  await shows('#notice', 'Compacted from');
  await press('History');
  await press('History');
  await shows('#history', 'No changes are on disk');
});

test('Undo says how much a commit changes, and shows a conflict before it is forced', async () => {
  parts.updateMany({}, { size: -1 });
  parts.update(2, { size: 99 });
  await visit();
  await press('2');
  await press('History');
  await press('Undo commit 2');
  await shows('#history [role=alert]', /^Conflict.*size/);
  confirms = false;
  const [dialog] = await Promise.all([page.waitForEvent('dialog'), press('Undo commit 2 anyway')]);
  expect([dialog.message(), db.seq]).toEqual(['Undo commit 2? This changes 30 documents or keys.', 3]);
  confirms = true;
  await press('Undo commit 2 anyway');
  await shows('#notice', 'Commit 4 undid commit 2.');
  await shows('#history article:first-child', 'commit 4');
  expect(await page.inputValue('#text')).toContain('"size": 2');
  expect(parts.count({ size: -1 })).toBe(0);
});

test('a document that the program removes while it is open is brought back from its history', async () => {
  await visit();
  await press('2');
  await press('History');
  await shows('#history', 'Inserted');
  parts.remove(2);
  await press('Undo commit 2');
  await shows('#history article:first-child', 'commit 3');
  await page.locator('#conflict').waitFor({ state: 'hidden' });
  expect(parts.get(2).name).toBe('bolt 2');
});

test("with serve --write, the owner's schema and hooks judge an edit, and the owner undoes it", async () => {
  db.collection('parts', { schema: z.object({ name: z.string(), size: z.number() }) });
  parts.hook('beforeSave', ({ size }) => {
    if (size > 100) throw new Error('Too large for the shelf.');
  });
  await page.goto(`${(await startServe([db.stats().path, '--write'])).url}/_browse`);
  await edit('3', '{"name": "mine", "size": "big"}');
  await press('Save');
  await shows('#editor-error', 'size');
  await page.fill('#text', '{"name": "mine", "size": 1000}');
  await press('Save');
  await shows('#editor-error', 'Too large for the shelf');
  await page.fill('#text', '{"name": "mine", "size": 4}');
  await press('Save');
  await shows('#saved', 'Saved');
  expect(parts.get(3).name).toBe('mine');
  await press('History');
  await press('Undo commit 2');
  await shows('#rows', 'bolt 3');
  expect(parts.get(3)).toEqual({ _id: 3, name: 'bolt 3', size: 3 });
}, 60_000);

test('a key is created and deleted', async () => {
  await visit();
  await page.getByRole('link', { name: 'Keys and values' }).click();
  await shows('#empty', 'Nothing here yet');
  await edit('New', '{"key": "prefix", "value": "!"}');
  await press('Save');
  await shows('#rows', 'prefix');
  expect(db.kv.get('prefix')).toBe('!');
  await press('Delete');
  await shows('#empty', 'Nothing here yet');
  expect(db.kv.has('prefix')).toBe(false);
});

test('read-only mode offers no way to write', async () => {
  await visit({ readOnly: true });
  await press('2');
  await shows('#editor-title', '2');
  await press('History');
  await shows('#history', 'Inserted');
  expect(await page.locator(':is(#new, #save, #delete, #compact, #history button):visible').count()).toBe(0);
});

test.each([
  ['a password', { users: { admin: 'sésame 1' } }, 'admin', 'sésame 1'],
  ['a password, with Basic on', { users: { admin: 'sésame 1' }, basic: true }, 'admin', 'sésame 1'],
  ['an API key', { apiKeys: ['key-0123456789abcdef'] }, undefined, 'key-0123456789abcdef'],
])('signing in with %s opens the data and its updates', async (_, auth, user, secret) => {
  expect((await visit({ auth })).status()).toBe(401);
  if (user) await page.fill('#user', user);
  await page.fill('#secret', 'wrong');
  await press('Sign in');
  await shows('#sign-in-error', /./);
  expect(await ids()).toEqual([]);
  await page.fill('#secret', secret);
  await press('Sign in');
  await shows('#live', 'Live');
  await shows('#rows', 'bolt 1');
  await press('Sign out');
  await shows('dialog[open]', 'Sign in');
});

test('a click lands although the row changes under the pointer', async () => {
  await visit();
  await shows('#live', 'Live');
  await page.getByRole('button', { name: '2', exact: true }).hover();
  await page.mouse.down();
  const answered = page.waitForResponse(async (answer) => (await answer.text()).includes('rivet'));
  parts.update(2, { name: 'rivet' });
  await answered;
  await page.evaluate('new Promise(requestAnimationFrame)');
  await page.mouse.up();
  await shows('#editor-title', 'parts / 2');
  await shows('#rows', 'rivet');
});

describe('the address', () => {
  const hash = () => new URL(page.url()).hash;

  test('keeps the search, filter, sort, page and open document through reload, back and forward', async () => {
    await visit();
    await page.fill('#search', 'bolt');
    await page.fill('#filter', '{"size": {"$gt": 1}}');
    await press('Apply');
    await shows('#position', '28 documents');
    await press('size');
    await shows('th[aria-sort=ascending]', 'size');
    await press('size');
    await shows('th[aria-sort=descending]', 'size');
    await press('Next');
    await shows('#position', 'page 2 of 2');
    await press('3');
    await shows('#editor-title', 'parts / 3');

    await page.reload();
    await shows('#editor-title', 'parts / 3');
    await shows('tr[aria-current]', 'bolt 3');
    expect(await ids()).toEqual(['4', '3', '2']);
    expect([await page.inputValue('#search'), await page.inputValue('#filter')]).toEqual([
      'bolt',
      '{"size": {"$gt": 1}}',
    ]);

    await page.goBack();
    await page.locator('#editor').waitFor({ state: 'hidden' });
    await page.goBack();
    await shows('#rows tr:first-child', 'bolt 29');
    for (let step = 0; step < 3; step++) await page.goBack();
    await shows('#position', '30 documents');
    expect([hash(), await page.inputValue('#search')]).toEqual(['#collection=parts', '']);
    for (let step = 0; step < 5; step++) await page.goForward();
    await shows('#position', '28 documents · page 2 of 2');
    await shows('#editor:visible', 'parts / 3');
  });

  test('does not lose unsaved text to paging or to Back', async () => {
    await visit();
    await edit('3', '{"name": "mine"}');
    confirms = false;
    await press('Next');
    await shows('#position', 'page 2 of 2');
    await page.goBack();
    await shows('#position', 'page 1 of 2');
    await Promise.all([page.waitForEvent('dialog'), page.evaluate('history.back()')]);
    await page.waitForURL(/id=3$/);
    expect(await page.inputValue('#text')).toBe('{"name": "mine"}');
  });

  test('is corrected when its page or document is gone', async () => {
    await page.goto(`${(await serve(db)).url}/_browse#collection=parts&page=9&id=%221%22`);
    await shows('#notice', 'Cannot open "1"');
    await shows('#position', 'page 2 of 2');
    expect(hash()).toBe('#collection=parts&page=2');
  });

  test('leads through a sign-in, after which exports carry the credentials', async () => {
    const key = 'key-0123456789abcdef';
    db.kv.set('a&b #1', 5);
    const { url } = await serve(db, { auth: { apiKeys: [key] } });
    await page.goto(`${url}/_browse#kv&${new URLSearchParams({ id: '"a&b #1"' })}`);
    await page.fill('#secret', key);
    await press('Sign in');
    await shows('#editor-title', 'kv / a&b #1');
    expect(await download('Export CSV')).toEqual(['kv.csv', '\ufeff_id,value\na&b #1,5\n']);
  });
});

test('a page is reached by its number', async () => {
  parts.insertMany(Array.from({ length: 100 }, (_, n) => ({ _id: 30 + n })));
  await visit();
  for (const [typed, reached] of [
    ['4', 4],
    ['99', 6],
  ]) {
    await page.fill('#page', typed);
    await page.keyboard.press('Enter');
    await shows('#position', `page ${reached} of 6`);
  }
});

async function download(button) {
  const [file] = await Promise.all([page.waitForEvent('download'), press(button)]);
  return [file.suggestedFilename(), fs.readFileSync(await file.path(), 'utf8')];
}

test('an export has every page of the search in its order, and no formula', async () => {
  parts.update(29, { name: '=bolt()', size: 2n ** 70n });
  parts.update(0, { name: 'rivet' });
  await page.goto(`${(await serve(db)).url}/_browse#collection=parts&search=bolt&sort=_id&order=descending&page=2`);
  const [name, csv] = await download('Export CSV');
  const lines = csv.trimEnd().split('\n');
  expect([name, lines.length, lines[1], lines.at(-1)]).toEqual([
    'parts.csv',
    30,
    `29,'=bolt(),${2n ** 70n}`,
    '1,bolt 1,1',
  ]);
  const documents = JSON.parse((await download('Export JSON'))[1]);
  expect([documents.length, documents[0]]).toEqual([
    29,
    { _id: 29, name: '=bolt()', size: { $bigint: `${2n ** 70n}` } },
  ]);
});

test('indexes are listed', async () => {
  parts.createIndex('name', { unique: true });
  parts.createIndex(['size', 'name']);
  parts.createIndex('made', { expireAfterMs: 60_000 });
  await visit();
  await shows('#indexes', 'name');
  expect(await page.locator('#indexes .badge').allTextContents()).toEqual([
    'name · unique',
    'size, name',
    'made · expires after 60 s',
  ]);
});

test('text that looks like another type is quoted, and numbers stand to the right', async () => {
  const values = [42, '42', true, 'true', '', '[1]', 'plain'];
  db.collection('a').insertMany(values.map((value, _id) => ({ _id, value })));
  await page.goto(`${(await serve(db)).url}/_browse#collection=a`);
  await shows('#rows', 'plain');
  const cells = page.locator('td:last-child');
  expect(await cells.allTextContents()).toEqual(['42', '"42"', 'true', '"true"', '""', '"[1]"', 'plain']);
  const sides = await cells.evaluateAll((all) => all.map((cell) => getComputedStyle(cell).textAlign));
  expect(sides.slice(0, 2)).toEqual(['right', 'left']);
});

test('a long number keeps every digit when it is typed, shown, saved again and looked for', async () => {
  const [id, guild] = ['713847887657123849', 813847887657123841n];
  parts.update(0, { guild: guild + 1n });
  await visit();
  await edit('New', `{"_id": ${id}, "guild": ${guild}, "mass": 1e20}`);
  await press('Save');
  await shows('#saved', 'Saved');
  await page.reload();
  await shows('#editor-title', id);
  await page.fill('#text', (await page.inputValue('#text')).replace('{', '{"seen": true,'));
  await press('Save');
  await shows('#saved', 'Saved');
  expect(parts.get(id)).toEqual({ _id: id, seen: true, guild, mass: 1e20 });
  for (const [box, text] of [
    ['#filter', `{"guild": ${guild}}`],
    ['#search', `${guild}`],
  ]) {
    await page.fill(box, text);
    await press('Apply');
    await shows('#position', /^1 document/);
    await shows('td.bigint', `${guild}`);
    await page.goBack();
    await shows('#position', /^31 documents/);
  }
});

describe('a search on screen', () => {
  let queries;

  /** Resolves once the page has also caught up with what it might have missed before its socket opened. */
  async function watchSearch(delayMs = 0) {
    queries = 0;
    await page.route('**/api/table?*', (route) => {
      queries++;
      setTimeout(() => route.continue().catch(() => undefined), delayMs);
    });
    await page.goto(`${(await serve(db)).url}/_browse#collection=parts&search=bolt`);
    while (queries < 2) await page.waitForTimeout(20);
  }

  test('is run again only for a change to its collection', async () => {
    await watchSearch();
    db.kv.set('parts', 1);
    for (let count = 1; count <= 3; count++) {
      db.collection('other').insert({});
      await shows('nav a[href$=other]', `${count} document`);
    }
    await press('3');
    await shows('#editor-title', 'parts / 3');
    expect(queries).toBe(2);
    parts.update(1, { name: 'bolt, bent' });
    await shows('#rows', 'bent');
    parts.clear();
    await shows('#empty', 'Nothing matches');
  });

  test('is run less often when it is costly, but at once when asked for', async () => {
    await watchSearch(400);
    for (let n = 0; n < 20; n++) {
      parts.update(1, { name: `bolt, turn ${n}` });
      await page.waitForTimeout(100);
    }
    expect(queries).toBeLessThanOrEqual(3);
    await shows('#rows', 'turn 19');
    const asked = page.waitForRequest(/page=2/, { timeout: 3000 });
    await press('Next');
    await asked;
  }, 60_000);
});
