// The start of page 0, which is the same in every format and is not encrypted. header.ts has the rest of the page.
import { PagechainError } from './errors.js';

export const FORMAT_VERSION = 3;
const MAGIC = 'pagechain\0\0\0';
const KIND_OFFSET = 8;
const MAGIC_OFFSET = 12;
const VERSION_OFFSET = 24;
export const SIGNATURE_END = 28;
/** Stands in place of the header's page kind. */
export const ENCRYPTED_KIND = 255;

export function writeSignature(bytes: Buffer, kind: number): void {
  bytes[KIND_OFFSET] = kind;
  bytes.write(MAGIC, MAGIC_OFFSET, 'latin1');
  bytes.writeUInt32LE(FORMAT_VERSION, VERSION_OFFSET);
}

/** Throws unless this release can read a database whose page 0 has these bytes. */
export function verifySignature(bytes: Buffer): void {
  if (bytes.length < SIGNATURE_END || bytes.toString('latin1', MAGIC_OFFSET, VERSION_OFFSET) !== MAGIC) {
    throw new PagechainError('NOT_A_DATABASE', 'The file is not a pagechain database. Check the path');
  }
  const version = bytes.readUInt32LE(VERSION_OFFSET);
  if (version > FORMAT_VERSION) {
    throw new PagechainError(
      'NEWER_FORMAT',
      `The file has format ${version}, and this pagechain reads up to format ${FORMAT_VERSION}. Upgrade pagechain`,
    );
  }
}

export function isEncryptedHeader(bytes: Buffer): boolean {
  return bytes[KIND_OFFSET] === ENCRYPTED_KIND;
}

export function missingKey(): PagechainError {
  return new PagechainError('WRONG_KEY', 'The database is encrypted. Open it with its key or password');
}
