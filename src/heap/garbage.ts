import { bestEffort } from '../errors';
import { MIB } from './limit';

/** V8 begins a collection once the memory outside its heap has grown by 64 MiB. */
const PRESSURE_BYTES = 128 * MIB;

/**
 * Has V8 collect garbage soon, which an idle process never does by itself. The direct ways change the program's flags or
 * print a warning. A buffer that nobody touches takes addresses, but no memory.
 */
export function promptCollection(): void {
  bestEffort(() => new ArrayBuffer(PRESSURE_BYTES));
}
