import { z } from 'zod';
import { openStore } from '../../support/stores';
import { serve } from '../serving';
import { launchChromium } from './chromium';

let browser, page, db, parts, faults;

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
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => /Content Security|Trusted/.test(message.text()) && faults.push(message.text()));
  page.on('dialog', (dialog) => dialog.accept());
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
  expect(await page.locator(':is(#new, #save, #delete, #compact):visible').count()).toBe(0);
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
