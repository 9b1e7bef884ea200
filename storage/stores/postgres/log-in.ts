// Connects a client of `pg`, and holds the server to those demands of the URL that `pg` has no setting for.
import { checkServerIdentity, type PeerCertificate } from 'node:tls';
import type { Client, ClientConfig } from 'pg';
import type { Target } from './protocol.js';

/** The SQLSTATE of a failed authorization, which is not tried again. */
const REFUSED = '28000';
const BOUND_MECHANISM = 'SCRAM-SHA-256-PLUS';
/** The messages by which a server asks for credentials, and the method of each. */
const REQUESTS = { authenticationCleartextPassword: 'password', authenticationMD5Password: 'md5' };

export function configOf({ url, tls, checksHostName, channelBinding }: Target): ClientConfig {
  const { servername } = tls || {};
  // `pg` replaces `servername` with the host, unless that is an IP address.
  const checkName = (host: string, certificate: PeerCertificate): Error | undefined =>
    checksHostName ? checkServerIdentity(servername ?? host, certificate) : undefined;
  return {
    connectionString: url,
    ssl: tls && { ...tls, checkServerIdentity: checkName },
    enableChannelBinding: tls !== false && (channelBinding ?? 'disable') !== 'disable',
    fallback_application_name: 'pagechain',
    pipeline: true,
    keepAlive: true,
  };
}

export async function logIn(client: Client, target: Target): Promise<void> {
  await new Promise((resolve, reject) => {
    watchAuthentication(client, target, (problem) => {
      // This listener comes before that of `pg`, so no password is sent.
      client.connection.stream.destroy();
      reject(Object.assign(new Error(problem), { code: REFUSED }));
    });
    client.connect().then(resolve, reject);
  });
  if (target.sessionTest === undefined) return;
  const { rows } = await client.query(`SELECT ${target.sessionTest} AS fits`);
  if (!rows[0].fits) throw new Error('the server is not of the kind that target_session_attrs asks for');
}

function watchAuthentication({ connection }: Client, target: Target, refuse: (problem: string) => void): void {
  const check = (method: string, isBound: boolean): void => {
    if (!target.authMethods.includes(method))
      refuse(`the server uses the method ${method}, which require_auth forbids`);
    if (target.channelBinding === 'require' && !isBound) refuse('channel_binding needs TLS and a password by SCRAM');
  };
  let isAuthenticated = false;
  for (const [request, method] of Object.entries(REQUESTS)) {
    connection.on(request, () => {
      check(method, false);
      isAuthenticated = true;
    });
  }
  connection.on('authenticationSASL', ({ mechanisms }: { mechanisms: string[] }) =>
    check('scram-sha-256', target.tls !== false && mechanisms.includes(BOUND_MECHANISM)),
  );
  // Only this last step of SCRAM proves that the server knows the password.
  connection.on('authenticationSASLFinal', () => {
    isAuthenticated = true;
  });
  connection.once('readyForQuery', () => isAuthenticated || check('none', false));
}
