import { createHash } from 'node:crypto';
import { DaybookError, type Id } from '../../index';

// Leaves room for an extension within the 255 bytes of most file systems.
const MAX_LENGTH = 240;
const WINDOWS_DEVICE = /^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i;
const LONE_SURROGATE = /\p{Cs}/u;

/** Hands out the names in one folder, without extension. No two are alike, even where case is ignored. */
export class FileNames {
  readonly #taken = new Set<string>();

  /** A name that percent-decodes to the collection's. Throws `LIMIT_EXCEEDED` where there is none. */
  forCollection(collection: string): string {
    const name = LONE_SURROGATE.test(collection) ? undefined : this.#claim(safe(collection), encode(collection));
    if (name !== undefined) return name;
    const message = `The collection name ${JSON.stringify(collection)} does not fit a file name. Export the store to one JSON file.`;
    throw new DaybookError('LIMIT_EXCEEDED', message, { collection });
  }

  /** The id is inside the file, so a name that is too long or taken, as `1` is by `'1'`, can give way to a hash. */
  forDocument(id: Id): string {
    const name = safe(String(id));
    return this.#claim(name) ?? `${name.slice(0, 64)}~${createHash('sha256').update(JSON.stringify(id)).digest('hex')}`;
  }

  #claim(...candidates: string[]): string | undefined {
    const name = candidates.find((it) => it !== '' && it.length <= MAX_LENGTH && !this.#taken.has(it.toLowerCase()));
    if (name !== undefined) this.#taken.add(name.toLowerCase());
    return name;
  }
}

function safe(text: string): string {
  const name = text.replace(/[^\w.@-]+|^\.|\.$/g, encode);
  return WINDOWS_DEVICE.test(name) ? encode(name[0]) + name.slice(1) : name;
}

function encode(text: string): string {
  return Buffer.from(text).toString('hex').toUpperCase().replace(/../g, '%$&');
}
