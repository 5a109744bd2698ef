import { constants } from 'node:os';
import { printWarning } from './output';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const EXIT_BY_SIGNAL = 128;

/** Turns Ctrl-C and its like into an exit while `work` runs, since the library removes half-written files at an exit. */
export async function tidyingOnSignal<T>(work: () => Promise<T>): Promise<T> {
  const stop = (signal: (typeof SIGNALS)[number]): void => {
    printWarning(`Stopped by ${signal}. Run the command again to finish it.`);
    process.exit(EXIT_BY_SIGNAL + constants.signals[signal]);
  };
  for (const signal of SIGNALS) process.on(signal, stop);
  try {
    return await work();
  } finally {
    for (const signal of SIGNALS) process.off(signal, stop);
  }
}
