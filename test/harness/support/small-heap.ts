import { scriptArgs, start } from './processes';

/** Runs `body` as `startScript` does, with a heap of `limitMib`. `held()` gives the bytes in use after a collection. */
export function runWithHeap(limitMib, body, args = []) {
  const held = `const held = () => (gc(), gc(), require('node:v8').getHeapStatistics().used_heap_size);`;
  const flags = [`--max-old-space-size=${limitMib}`, '--expose-gc'];
  return start(process.execPath, [...flags, ...scriptArgs(held + body, args)]).ended;
}

/** Source for a function from a number to a document that takes about 1 KiB of the heap. */
export const DOCUMENT = `(_id) => ({ _id, n: _id % 97, items: Array.from({ length: 12 }, (_, i) => ({ i, text: 'item ' + i + ' of ' + _id })) })`;
