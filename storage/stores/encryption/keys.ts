// The pages of a database are encrypted under a random data key. The caller's key or password only unlocks that key,
// which is stored in a key record:
//
//   0   u8    0 for a key, or for a password the base 2 logarithm of scrypt's N
//   1   u8    scrypt's r
//   2   u8    scrypt's p
//   3   16 B  salt
//   19  12 B  nonce
//   31  32 B  the data key, under AES-256-GCM with the bytes before it as additional data
//   63  16 B  tag
import { PagechainError } from '../../errors.js';
import { decrypt, encrypt, hmac, randomBytes, scrypt } from './cipher.js';
import { KEY_SIZE, NONCE_SIZE, TAG_SIZE } from './sizes.js';

export type Secret = { readonly key: Uint8Array } | { readonly password: string };

const SALT_OFFSET = 3;
const NONCE_OFFSET = 19;
const KEY_OFFSET = NONCE_OFFSET + NONCE_SIZE;
export const KEY_RECORD_SIZE = KEY_OFFSET + KEY_SIZE + TAG_SIZE;

/** 64 MiB, and about a third of a second. */
const SCRYPT_COST = [16, 8, 2];
const KEY_COST = [0, 0, 0];
/** A record that asks for more than this was not written by us, and must not be able to stall the process. */
const MAX_SCRYPT_BYTES = 1024 * 1024 * 1024;

export interface DataKey {
  readonly key: Buffer;
  readonly record: Buffer;
}

/** Locks and unlocks data keys with one secret. It remembers the last derived key, since scrypt is slow on purpose. */
export class Keyring {
  private derived: { readonly parameters: Buffer; readonly key: Buffer } | undefined;

  constructor(private readonly secret: Secret) {}

  createDataKey(): DataKey {
    const cost = 'key' in this.secret ? KEY_COST : SCRYPT_COST;
    const parameters =
      this.derived?.parameters ?? Buffer.concat([Buffer.from(cost), randomBytes(NONCE_OFFSET - SALT_OFFSET)]);
    const nonce = randomBytes(NONCE_SIZE);
    const key = randomBytes(KEY_SIZE);
    const head = Buffer.concat([parameters, nonce]);
    return { key, record: Buffer.concat([head, ...encrypt(this.derive(parameters), nonce, head, key)]) };
  }

  unlock(record: Buffer): DataKey {
    const needs = record[0] === 0 ? 'key' : 'password';
    if (!(needs in this.secret))
      throw wrongKey(`The database is encrypted with a ${needs}. Open it with the option ${needs}`);
    const lock = this.derive(record.subarray(0, NONCE_OFFSET));
    const key = decrypt(
      lock,
      record.subarray(NONCE_OFFSET, KEY_OFFSET),
      record.subarray(0, KEY_OFFSET),
      record.subarray(KEY_OFFSET),
    );
    if (key === undefined) throw wrongKey(`The ${needs} does not fit this database. Check it`);
    return { key, record: Buffer.from(record) };
  }

  private derive(parameters: Buffer): Buffer {
    if (!this.derived?.parameters.equals(parameters)) {
      this.derived = { parameters: Buffer.from(parameters), key: deriveKey(this.secret, parameters) };
    }
    return this.derived.key;
  }
}

export function wrongKey(message: string): PagechainError {
  return new PagechainError('WRONG_KEY', message);
}

function deriveKey(secret: Secret, parameters: Buffer): Buffer {
  const salt = parameters.subarray(SALT_OFFSET);
  if ('key' in secret) return hmac(secret.key, salt);
  const [logN, r, p] = parameters;
  if (r * p === 0 || logN >= 16 * r || 128 * 2 ** logN * r * p > MAX_SCRYPT_BYTES) {
    throw new PagechainError('CORRUPT', "The database's key record is damaged. Restore a backup", { page: 0 });
  }
  // Systems differ in how they encode an accent that is typed.
  return scrypt(secret.password.normalize('NFC'), salt, { N: 2 ** logN, r, p, maxmem: 2 * MAX_SCRYPT_BYTES });
}
