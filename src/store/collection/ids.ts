import { customAlphabet } from 'nanoid';

// No `-` or `_`: an id that starts with a dash would be read as a flag on a command line.
const generate = customAlphabet('0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz', 21);

/** Returns a random id of 21 letters and digits, as a document without an `_id` gets. */
export function newId(): string {
  // The id is built by concatenation, and V8 would keep all the pieces. Parsing it gives one flat string.
  return JSON.parse(`"${generate()}"`) as string;
}
