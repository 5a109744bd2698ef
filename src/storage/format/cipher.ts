import { createCipheriv, createDecipheriv, createSecretKey, randomFillSync } from 'node:crypto';
import { plainCodec, type Codec } from './record';

const ALGORITHM = 'aes-256-gcm';
const NONCE_BYTES = 12;
const TAG_BYTES = 16;
const ENVELOPE = /"nonce":"([\w+/]{16})","data":"([\w+/]*)/;

export interface Cipher extends Codec {
  /** Decrypts what it can of a torn or damaged envelope. The result is not authenticated: use it only for side files. */
  salvage(scrap: Buffer): Buffer | undefined;
}

/**
 * Seals each record in an envelope that is itself a plain record, so that damage shows without the key.
 * Nonces are random: a counter would repeat after a cut tail, a restore or a copy of the store.
 */
export function createCipher(fileKey: Buffer): Cipher {
  const key = createSecretKey(fileKey);
  const nonce = Buffer.alloc(NONCE_BYTES);
  const codec: Cipher = {
    seal(members: string | Buffer): Buffer {
      const cipher = createCipheriv(ALGORITHM, key, randomFillSync(nonce));
      const data = Buffer.concat([cipher.update(members), cipher.final(), cipher.getAuthTag()]);
      return plainCodec.seal(`"nonce":"${nonce.toString('base64')}","data":"${data.toString('base64')}"}`);
    },

    open(line: Buffer): string | undefined {
      const members = codec.unseal(line);
      return members && `{${members.toString()}`;
    },

    unseal(line: Buffer): Buffer | undefined {
      const text = plainCodec.open(line);
      if (text === undefined) return undefined;
      try {
        const envelope = JSON.parse(text) as { nonce: string; data: string };
        const data = Buffer.from(envelope.data, 'base64');
        const decipher = createDecipheriv(ALGORITHM, key, Buffer.from(envelope.nonce, 'base64'), {
          authTagLength: TAG_BYTES,
        });
        decipher.setAuthTag(data.subarray(-TAG_BYTES));
        const members = decipher.update(data.subarray(0, -TAG_BYTES));
        decipher.final();
        return members;
      } catch {
        return undefined;
      }
    },

    salvage(scrap: Buffer): Buffer | undefined {
      const [, start, data] = ENVELOPE.exec(scrap.toString('latin1')) ?? [];
      if (start === undefined) return undefined;
      return createDecipheriv(ALGORITHM, key, Buffer.from(start, 'base64')).update(Buffer.from(data, 'base64'));
    },
  };
  return codec;
}
