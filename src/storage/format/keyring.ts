import { createHmac, randomBytes, scrypt, scryptSync, type ScryptOptions } from 'node:crypto';
import { interpretKey, type EncryptionKey, type KeyReadings } from '../../arguments/key';
import { DaybookError } from '../../errors';
import { corrupt, wrongKey } from '../errors';
import { runSync, type Task } from '../platform/task';
import { createCipher, type Cipher } from './cipher';
import { headerMembers, type CipherParameters, type Header } from './header';
import { plainCodec, type Codec } from './record';

export type { EncryptionKey };

/** 32 MiB of memory, three times over. */
const SCRYPT = { N: 2 ** 15, r: 8, p: 3 };
/** A header may ask for no more than this, or a forged one could stall the process. */
const MAX_SCRYPT_MEMORY = 512 * 1024 * 1024;
const MAX_SCRYPT_WORK = 2 ** 24;

const ANOTHER_KEY =
  'is encrypted with another key. Check the key: a line end in it counts, and a backup keeps the key that it was made with.';

/** Turns the user's key, if there is one, into the codec of each file. */
export class Keyring {
  readonly #key: KeyReadings | undefined;
  /** By salt, cost and reading, since scrypt is slow by design. */
  readonly #masters = new Map<string, Buffer>();
  /** What new files are written with: the same as the files read, or else a fresh salt. */
  #current: { parameters: CipherParameters; master: Buffer } | undefined;

  constructor(key?: EncryptionKey) {
    this.#key = key === undefined ? undefined : interpretKey(key);
  }

  get hasKey(): boolean {
    return this.#key !== undefined;
  }

  /** Does the slow part of opening a file, or of beginning a new store, off the thread. */
  *prepare(header?: Header, file = ''): Task<void> {
    if (header?.cipher) {
      for (const reading of this.#readingsFor(header.cipher))
        if (checkOf(yield* this.#deriving(reading, header.cipher, file)) === header.cipher.check) return;
    } else if (!header && this.#key && !this.#current) {
      const reading = this.#meaning();
      const parameters = freshParameters(reading);
      const master = yield* this.#deriving(reading, parameters, file);
      this.#current ??= { parameters, master };
    }
  }

  /** Whether a file is under this key, or plain if there is none. */
  fits({ cipher }: Header, file: string): boolean {
    return cipher ? this.#masterOf(cipher, file) !== undefined : !this.#key;
  }

  /** The codec of an existing file. Throws `WRONG_KEY`, or `CORRUPT` for a header that was tampered with. */
  open(header: Header, file: string): Codec {
    const { cipher, mac, ...rest } = header;
    if (!cipher && !this.#key) return plainCodec;
    const master = cipher && this.#masterOf(cipher, file);
    if (!cipher || !master) throw wrongKey(file, this.#mismatch(cipher));
    if (macOf(master, { ...rest, cipher }) !== mac) throw corrupt(file, 1, 'is a header that was altered');
    this.#current = { parameters: cipher, master };
    return this.cipherFor(header) as Cipher;
  }

  /** The header that a new file gets, and its codec. */
  begin({ daybookdb, format, store, generation, seq, time, follows }: Header): { header: Header; codec: Codec } {
    const header: Header = { daybookdb, format, store, generation, seq, time, follows };
    runSync(this.prepare());
    if (!this.#current) return { header, codec: plainCodec };
    const { parameters, master } = this.#current;
    header.cipher = { ...parameters, check: checkOf(master) };
    header.mac = macOf(master, header);
    return { header, codec: this.cipherFor(header) as Cipher };
  }

  /**
   * Each file has a key of its own, which binds a record to its store and file; the numbers inside bind it to its line.
   * `undefined` for a plain store, and until a header has been opened or begun.
   */
  cipherFor({ store, daybookdb, generation }: Pick<Header, 'store' | 'daybookdb' | 'generation'>): Cipher | undefined {
    return this.#current && createCipher(derive(this.#current.master, `file ${store} ${daybookdb} ${generation}`));
  }

  /** Throws for a malformed key, which can only open a store that has it already. */
  #meaning(): EncryptionKey {
    const { meaning } = this.#key as KeyReadings;
    if (meaning instanceof DaybookError) throw meaning;
    return meaning;
  }

  /** Why the key does not fit. If it is malformed, that is thrown instead, as the likelier cause. */
  #mismatch(cipher: CipherParameters | undefined): string {
    if (!this.#key) return 'is encrypted. Pass encryptionKey; the CLI takes DAYBOOKDB_KEY or --key-file.';
    this.#meaning();
    if (!cipher) return 'is not encrypted, but a key was given. Give none, or use rekey to encrypt the store.';
    if (this.#readingsFor(cipher).length > 0) return ANOTHER_KEY;
    return `is encrypted with ${cipher.scrypt ? 'a passphrase, not 32 bytes' : '32 bytes, not a passphrase'}. Check the key.`;
  }

  #readingsFor({ scrypt: cost }: CipherParameters): EncryptionKey[] {
    return this.#key?.readings.filter((reading) => (typeof reading === 'string') === Boolean(cost)) ?? [];
  }

  #masterOf(parameters: CipherParameters, file: string): Buffer | undefined {
    for (const reading of this.#readingsFor(parameters)) {
      const master = runSync(this.#deriving(reading, parameters, file));
      if (checkOf(master) === parameters.check) return master;
    }
    return undefined;
  }

  *#deriving(reading: EncryptionKey, parameters: CipherParameters, file: string): Task<Buffer> {
    const salt = Buffer.from(parameters.salt, 'base64');
    if (typeof reading !== 'string') return createHmac('sha256', salt).update(reading).digest();
    const passphrase = reading.normalize();
    const name = JSON.stringify([parameters.salt, parameters.scrypt, passphrase]);
    if (!this.#masters.has(name)) {
      const options = scryptOptions(parameters, file);
      yield {
        now: () => {
          this.#masters.set(name, scryptSync(passphrase, salt, 32, options));
        },
        later: () =>
          new Promise((resolve, reject) => {
            scrypt(passphrase, salt, 32, options, (error, master) => {
              if (error) return reject(error);
              this.#masters.set(name, master);
              resolve();
            });
          }),
      };
    }
    return this.#masters.get(name) as Buffer;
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

function checkOf(master: Buffer): string {
  return derive(master, 'check').toString('base64');
}

function macOf(master: Buffer, header: Header): string {
  return derive(master, `header ${headerMembers(header)}`).toString('base64');
}
