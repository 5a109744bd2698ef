// Preloaded into a process: a folder can hold no more bytes than it does when `process.fillDisk(folder)` is called, or
// at the start if FULL_FOLDER names it.
const fs = require('node:fs');
const path = require('node:path');

const { mkdirSync, openSync, writeSync } = fs;
const names = new Map();
let full;

function used(folder) {
  const sizeOf = (name) => fs.statSync(path.join(folder, name), { throwIfNoEntry: false })?.size ?? 0;
  return fs.readdirSync(folder, { recursive: true }).reduce((sum, name) => sum + sizeOf(name), 0);
}

function need(name, bytes) {
  if (!full || bytes <= 0 || !String(name).startsWith(full.folder + path.sep)) return;
  if (used(full.folder) + bytes > full.bytes) throw Object.assign(new Error('no space left'), { code: 'ENOSPC' });
}

process.fillDisk = (folder) => {
  full = { folder, bytes: used(folder) };
};
if (process.env.FULL_FOLDER) process.fillDisk(process.env.FULL_FOLDER);

fs.mkdirSync = (name, ...rest) => {
  need(name, fs.existsSync(name) ? 0 : 4096);
  return mkdirSync(name, ...rest);
};
fs.openSync = (name, ...rest) => {
  const descriptor = openSync(name, ...rest);
  names.set(descriptor, name);
  return descriptor;
};
fs.writeSync = (descriptor, bytes, ...rest) => {
  const [, length, position] = rest;
  if (typeof position === 'number') need(names.get(descriptor), position + length - fs.fstatSync(descriptor).size);
  return writeSync(descriptor, bytes, ...rest);
};
