// WebCrypto works only across awaits, and a page is read in the middle of a call.
import { gcm } from '@noble/ciphers/aes.js';
import { hmac as hmacOf } from '@noble/hashes/hmac.js';
import { scrypt as scryptOf } from '@noble/hashes/scrypt.js';
import { sha256 } from '@noble/hashes/sha2.js';
import type * as Cipher from './cipher.js';
import { KEY_SIZE, TAG_SIZE } from './sizes.js';

const bufferOf = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

export const randomBytes = (size: number): Buffer => bufferOf(crypto.getRandomValues(new Uint8Array(size)));

export const encrypt: typeof Cipher.encrypt = (key, nonce, additional, plain) => {
  const sealed = bufferOf(gcm(key, nonce, additional).encrypt(plain));
  return [sealed.subarray(0, -TAG_SIZE), sealed.subarray(-TAG_SIZE)];
};

export const decrypt: typeof Cipher.decrypt = (key, nonce, additional, sealed) => {
  try {
    return bufferOf(gcm(key, nonce, additional).decrypt(sealed));
  } catch {
    return undefined;
  }
};

export const hmac: typeof Cipher.hmac = (key, message) => bufferOf(hmacOf(sha256, key, message));

export const scrypt: typeof Cipher.scrypt = (password, salt, cost) =>
  bufferOf(scryptOf(password, salt, { ...cost, dkLen: KEY_SIZE }));
