import { createCipheriv, createDecipheriv, createHmac, scryptSync } from 'node:crypto';
import { KEY_SIZE, TAG_SIZE } from './sizes.js';

export { randomBytes } from 'node:crypto';

const ALGORITHM = 'aes-256-gcm';

/** Returns the encrypted bytes and their tag. The tag covers `additional` too, which is not encrypted. */
export function encrypt(key: Buffer, nonce: Buffer, additional: Buffer, plain: Buffer): [Buffer, Buffer] {
  const cipher = createCipheriv(ALGORITHM, key, nonce).setAAD(additional);
  const encrypted = cipher.update(plain);
  cipher.final();
  return [encrypted, cipher.getAuthTag()];
}

/** `sealed` is the encrypted bytes and then their tag. Returns `undefined` if anything was changed. */
export function decrypt(key: Buffer, nonce: Buffer, additional: Buffer, sealed: Buffer): Buffer | undefined {
  const decipher = createDecipheriv(ALGORITHM, key, nonce, { authTagLength: TAG_SIZE });
  decipher.setAAD(additional).setAuthTag(sealed.subarray(-TAG_SIZE));
  const plain = decipher.update(sealed.subarray(0, -TAG_SIZE));
  try {
    decipher.final();
    return plain;
  } catch {
    return undefined;
  }
}

/** HMAC-SHA-256. */
export function hmac(key: Uint8Array, message: Buffer): Buffer {
  return createHmac('sha256', key).update(message).digest();
}

export function scrypt(password: string, salt: Buffer, cost: Record<'N' | 'r' | 'p' | 'maxmem', number>): Buffer {
  return scryptSync(password, salt, KEY_SIZE, cost);
}
