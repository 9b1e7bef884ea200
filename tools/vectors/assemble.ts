import { readFileSync } from 'node:fs';
import loadWabt from 'wabt';

export const FOLDER: URL = new URL('../../src/indexes/vector/', import.meta.url);

/** The module of `kernel.wat`, in base64. */
export async function assembleKernel(): Promise<string> {
  const module = (await loadWabt()).parseWat('kernel.wat', readFileSync(new URL('kernel.wat', FOLDER), 'utf8'));
  module.validate();
  return Buffer.from(module.toBinary({}).buffer).toString('base64');
}
