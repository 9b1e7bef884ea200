// The server's side of SCRAM-SHA-256 (RFC 5802 and RFC 7677).

import { crypto } from './crypto.js';
import { CommandError } from './errors.js';

export const MECHANISM = 'SCRAM-SHA-256';
const ITERATIONS = 15_000;
const CLIENT_FIRST = /^([ny],(?:a=[^,]*)?,)(n=([^,]*),r=([^,]+)(?:,.*)?)$/s;
const CLIENT_FINAL = /^(c=([^,]*),r=([^,]*)(?:,.*)?),p=([^,]*)$/s;

const sha256 = (data: Buffer | string): Buffer => crypto().createHash('sha256').update(data).digest();
const hmac = (key: Buffer, text: string): Buffer => crypto().createHmac('sha256', key).update(text).digest();

export function authenticationFailed(): CommandError {
  return new CommandError('AuthenticationFailed', 'Authentication failed.');
}

/** What clients make of a password before they hash it (RFC 4013). */
function saslPrep(password: string): string {
  return password
    .replace(/[\u00a0\u1680\u2000-\u200b\u202f\u205f\u3000]/g, ' ')
    .replace(/[\u00ad\u1806\u2060\ufeff]|\u034f|\u200c|\u200d|[\u180b-\u180d]|[\ufe00-\ufe0f]/g, '')
    .normalize('NFKC');
}

export interface Exchange {
  readonly challenge: string;
  /** Checks the client's proof, and returns the server's. */
  finish(clientFinal: string): string;
}

/** The one user of a server. */
export class Account {
  private readonly salt = crypto().randomBytes(24);
  private readonly storedKey: Buffer;
  private readonly serverKey: Buffer;

  constructor(
    readonly username: string,
    password: string,
  ) {
    const salted = crypto().pbkdf2Sync(saslPrep(password), this.salt, ITERATIONS, 32, 'sha256');
    this.storedKey = sha256(hmac(salted, 'Client Key'));
    this.serverKey = hmac(salted, 'Server Key');
  }

  /** A wrong name fails only at the end, as a wrong password does, so that names cannot be tried out. */
  begin(clientFirst: string): Exchange {
    const [, header, bare, escapedName, clientNonce] = CLIENT_FIRST.exec(clientFirst) ?? [];
    if (header === undefined) throw authenticationFailed();
    const name = escapedName.replaceAll('=2C', ',').replaceAll('=3D', '=');
    const nonce = clientNonce + crypto().randomBytes(24).toString('base64');
    const challenge = `r=${nonce},s=${this.salt.toString('base64')},i=${ITERATIONS}`;
    const finish = (clientFinal: string): string => {
      const [, withoutProof, binding, echoed, proof = ''] = CLIENT_FINAL.exec(clientFinal) ?? [];
      const transcript = `${bare},${challenge},${withoutProof}`;
      const given = Buffer.from(proof, 'base64');
      const clientKey = Buffer.from(hmac(this.storedKey, transcript).map((byte, at) => byte ^ given[at]));
      const knowsPassword = crypto().timingSafeEqual(sha256(clientKey), this.storedKey);
      const knowsName = crypto().timingSafeEqual(sha256(name), sha256(this.username));
      const isFresh = echoed === nonce && binding === Buffer.from(header).toString('base64');
      if (!knowsPassword || !knowsName || !isFresh) throw authenticationFailed();
      return `v=${hmac(this.serverKey, transcript).toString('base64')}`;
    };
    return { challenge, finish };
  }
}
