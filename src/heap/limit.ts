// What V8 allows the heap to hold.
import v8 from 'node:v8';
import { resourceLimits } from 'node:worker_threads';
import { bestEffort } from '../errors';

export const MIB = 1024 * 1024;
/** The most that any version of V8 sets aside for young objects by default. */
const MAX_YOUNG_BYTES = 192 * MIB;

let limitBytes: number | undefined;

/**
 * The bytes that long-lived objects may take before V8 aborts, which is what `--max-old-space-size` sets. `Infinity`
 * where there is no such limit, or the runtime does not tell it.
 */
export function heapLimitBytes(): number {
  // Bun has another engine, and makes these numbers up at great cost.
  limitBytes ??= (!process.versions.bun && bestEffort(findLimitBytes)) || Infinity;
  return limitBytes;
}

/** With garbage. It is 0 where there is no limit. */
export function usedShareOfHeap(): number {
  return heapLimitBytes() === Infinity ? 0 : v8.getHeapStatistics().used_heap_size / heapLimitBytes();
}

/** V8 reports only the sum of its limits for old and young objects. The young part is three semi-spaces. */
function findLimitBytes(): number {
  const total = v8.getHeapStatistics().heap_size_limit;
  const semiSpace = flagBytes('max-semi-space-size');
  if (semiSpace) {
    const young = 3 * 2 ** Math.ceil(Math.log2(semiSpace));
    if (young < total) return total - young;
  }
  // The flag overrides a worker's own limit. It may also have been put in NODE_OPTIONS too late to have any effect.
  for (const old of [flagBytes('max-old-space-size'), (resourceLimits?.maxOldGenerationSizeMb ?? 0) * MIB]) {
    const mostYoung = Math.max(MAX_YOUNG_BYTES, 2 * (resourceLimits?.maxYoungGenerationSizeMb ?? 0) * MIB);
    if (old > 0 && old < total && total - old <= mostYoung) return old;
  }
  // Where V8 chooses both limits, the young part is less than a tenth.
  return total - Math.min(MAX_YOUNG_BYTES, total / 10);
}

/** The last value given for a flag in MiB, or 0. The command line overrides NODE_OPTIONS. */
function flagBytes(name: string): number {
  const flags = [bestEffort(() => process.env.NODE_OPTIONS), ...process.execArgv].join(' ').replaceAll('_', '-');
  return Number([...flags.matchAll(new RegExp(`-${name}="?(\\d+)`, 'g'))].at(-1)?.[1] ?? 0) * MIB;
}
