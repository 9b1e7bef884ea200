import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export async function inFolder(use: (folder: string) => Promise<void>): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'pagechain-clients-'));
  try {
    await use(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** A program of the folder that `PYMONGO_BIN` names, or else of the path. conda's Python comes with openssl. */
export function program(name: string): string {
  return join(process.env.PYMONGO_BIN ?? '', name);
}

/** Writes `cert.pem` for 127.0.0.1 into the folder. */
export function selfSigned(folder: string): { cert: Buffer; key: Buffer } {
  const request = 'req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -days 2';
  const subject = '-subj /CN=127.0.0.1 -addext subjectAltName=IP:127.0.0.1';
  execFileSync(program('openssl'), `${request} ${subject}`.split(' '), { cwd: folder, stdio: 'ignore' });
  return { cert: readFileSync(join(folder, 'cert.pem')), key: readFileSync(join(folder, 'key.pem')) };
}
