import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { open } from '../../../src';

const folders = [];
const stores = [];

afterEach(async () => {
  // A test may have broken its store on purpose, and closing that one fails.
  await Promise.allSettled(stores.splice(0).map((db) => db.close()));
  for (const folder of folders.splice(0)) fs.rmSync(folder, { recursive: true, force: true });
});

/** An empty folder that is removed after the test. */
export function tempDir() {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'daybookdb-')));
  folders.push(folder);
  return folder;
}

/** Has the store closed after the test. */
export function track(db) {
  stores.push(db);
  return db;
}

export async function openStore(dir = tempDir(), options = {}) {
  return track(await open(dir, options));
}

export async function reopen(db, options = {}) {
  const dir = db.stats().path;
  await db.close();
  return openStore(dir, options);
}

/** What `action` throws. Fails the test if it returns. */
export function thrownBy(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error('Expected the call to throw.');
}

/** A logger that keeps its warnings. */
export function recordingLogger() {
  const warnings = [];
  const keep = (message) => {
    warnings.push(String(message));
  };
  return { warnings, debug() {}, warn: keep, error: keep };
}

/** The name and bytes of every file directly in a folder. */
export function filesIn(dir) {
  const files = fs.readdirSync(dir, { withFileTypes: true }).filter((entry) => entry.isFile());
  return Object.fromEntries(files.map(({ name }) => [name, fs.readFileSync(path.join(dir, name), 'latin1')]));
}
