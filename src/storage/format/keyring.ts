import { createHmac, randomBytes, scrypt, scryptSync, type ScryptOptions } from 'node:crypto';
import { corrupt, wrongKey } from '../errors';
import type { Task } from '../platform/task';
import { createCipher, type Cipher } from './cipher';
import { headerMembers, type CipherParameters, type Header } from './header';
import { plainCodec, type Codec } from './record';

/** A passphrase, or 32 bytes. */
export type EncryptionKey = string | Uint8Array;

/** 32 MiB of memory, three times over. */
const SCRYPT = { N: 2 ** 15, r: 8, p: 3 };
/** A header may ask for no more than this, or a forged one could stall the process. */
const MAX_SCRYPT_MEMORY = 512 * 1024 * 1024;
const MAX_SCRYPT_WORK = 2 ** 24;

/** Turns the user's key, if there is one, into the codec of each file. */
export class Keyring {
  readonly #key: EncryptionKey | undefined;
  /** By salt and cost, since scrypt is slow by design. */
  readonly #masters = new Map<string, Buffer>();
  /** What new files are written with: the parameters of the files read, or else fresh ones. */
  #parameters: CipherParameters | undefined;

  constructor(key?: EncryptionKey) {
    this.#key = typeof key === 'string' ? key.normalize() : key && Buffer.from(key);
  }

  get hasKey(): boolean {
    return this.#key !== undefined;
  }

  /** Does the slow part of opening a file, or of beginning a new store, off the thread. */
  *prepare(header?: Header, file = ''): Task<void> {
    const key = this.#key;
    if (typeof key !== 'string') return;
    if (!header) this.#parameters ??= freshParameters(key);
    const parameters = header ? header.cipher : this.#parameters;
    if (!parameters?.scrypt || this.#masters.has(nameOf(parameters))) return;
    const options = scryptOptions(parameters, file);
    yield {
      now: () => {
        this.#master(parameters, file);
      },
      later: () =>
        new Promise((resolve, reject) => {
          scrypt(key, Buffer.from(parameters.salt, 'base64'), 32, options, (error, master) => {
            if (error) return reject(error);
            this.#masters.set(nameOf(parameters), master);
            resolve();
          });
        }),
    };
  }

  /** The codec of an existing file. Throws `WRONG_KEY`, or `CORRUPT` for a header that was tampered with. */
  open(header: Header, file: string): Codec {
    const { cipher, mac, ...rest } = header;
    if (!cipher && !this.#key) return plainCodec;
    if (!cipher) throw wrongKey(file, 'is not encrypted, but a key was given. To encrypt the store, use rekey.');
    if (!this.#key)
      throw wrongKey(file, 'is encrypted. Pass encryptionKey; the CLI takes DAYBOOKDB_KEY or --key-file.');
    if ((typeof this.#key === 'string') !== Boolean(cipher.scrypt)) {
      throw wrongKey(
        file,
        `is encrypted with ${cipher.scrypt ? 'a passphrase, not 32 bytes' : '32 bytes, not a passphrase'}. Check the key.`,
      );
    }
    const master = this.#master(cipher, file);
    if (derive(master, 'check').toString('base64') !== cipher.check)
      throw wrongKey(file, 'is encrypted with another key. Check the key.');
    if (macOf(master, { ...rest, cipher }) !== mac) throw corrupt(file, 1, 'is a header that was altered');
    this.#parameters = cipher;
    return this.cipherFor(header) as Cipher;
  }

  /** The header that a new file gets, and its codec. */
  begin({ daybookdb, format, store, generation, seq, time, follows }: Header): { header: Header; codec: Codec } {
    const header: Header = { daybookdb, format, store, generation, seq, time, follows };
    if (!this.#key) return { header, codec: plainCodec };
    this.#parameters ??= freshParameters(this.#key);
    const parameters = this.#parameters;
    const master = this.#master(parameters, '');
    header.cipher = { ...parameters, check: derive(master, 'check').toString('base64') };
    header.mac = macOf(master, header);
    return { header, codec: this.cipherFor(header) as Cipher };
  }

  /**
   * Each file has a key of its own, which binds a record to its store and file; the numbers inside bind it to its line.
   * `undefined` for a plain store, and until a header has been opened or begun.
   */
  cipherFor({ store, daybookdb, generation }: Pick<Header, 'store' | 'daybookdb' | 'generation'>): Cipher | undefined {
    const master = this.#parameters && this.#master(this.#parameters, '');
    return master && createCipher(derive(master, `file ${store} ${daybookdb} ${generation}`));
  }

  #master(parameters: CipherParameters, file: string): Buffer {
    const key = this.#key as EncryptionKey;
    let master = this.#masters.get(nameOf(parameters));
    if (!master) {
      const salt = Buffer.from(parameters.salt, 'base64');
      master =
        typeof key === 'string'
          ? scryptSync(key, salt, 32, scryptOptions(parameters, file))
          : createHmac('sha256', salt).update(key).digest();
      this.#masters.set(nameOf(parameters), master);
    }
    return master;
  }
}

function freshParameters(key: EncryptionKey): CipherParameters {
  return {
    name: 'aes-256-gcm',
    salt: randomBytes(16).toString('base64'),
    scrypt: typeof key === 'string' ? SCRYPT : undefined,
    check: '',
  };
}

function nameOf({ salt, scrypt: cost }: CipherParameters): string {
  return JSON.stringify([salt, cost]);
}

function scryptOptions(parameters: CipherParameters, file: string): ScryptOptions {
  const { N = 0, r = 0, p = 0 } = parameters.scrypt ?? {};
  const whole = [Math.log2(N), r, p].every((each) => Number.isInteger(each) && each > 0);
  // scrypt itself refuses an N of 2 ** (16 * r) or more.
  if (!whole || Math.log2(N) >= 16 * r || 128 * (N + p) * r > MAX_SCRYPT_MEMORY || N * r * p > MAX_SCRYPT_WORK)
    throw corrupt(file, 1, 'asks for a scrypt cost that is out of range');
  return { N, r, p, maxmem: MAX_SCRYPT_MEMORY * 2 };
}

function derive(master: Buffer, purpose: string): Buffer {
  return createHmac('sha256', master).update(purpose).digest();
}

function macOf(master: Buffer, header: Header): string {
  return derive(master, `header ${headerMembers(header)}`).toString('base64');
}
