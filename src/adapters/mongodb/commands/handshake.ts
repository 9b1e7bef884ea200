// The commands with which a client learns what the server is, and gives its password.
import manifest from '../../../../package.json' with { type: 'json' };
import { isUint8Array } from '../../../../storage/platform/index.js';
import { ObjectId } from '../../../extended/object-id.js';
import { CommandError } from '../wire/errors.js';
import { ANY, DOCUMENT, FLAG, NUMBER, type Parser, required, TEXT } from '../wire/fields.js';
import { MAX_DOCUMENT_SIZE, MAX_MESSAGE_SIZE, MAX_WRITE_BATCH, SESSION_TIMEOUT_MINUTES } from '../wire/limits.js';
import { authenticationFailed, MECHANISM } from '../wire/scram.js';
import { type Command, type Context, command, Kind } from './command.js';

/** The release of MongoDB whose protocol is spoken. */
export const VERSION = '8.0.0';
const WIRE_VERSION = 25;
/**
 * With this, a driver keeps a `hello` waiting, and resets its monitor after a network error. Without it, Node's driver
 * polls, and may write to a socket that has just ended, where it waits for a `drain` for good.
 */
const TOPOLOGY_VERSION = { processId: new ObjectId(), counter: 0n };

const PAYLOAD: Parser<string> = (value, name) =>
  isUint8Array(value) ? Buffer.from(value).toString() : TEXT(value, name);

/**
 * The server calls itself a router. Drivers give transactions, change streams and retries to a router and to a replica
 * set, and only a router needs no list of addresses, which a socket, a proxy or a container would make wrong.
 */
function hello(roleField: 'isWritablePrimary' | 'ismaster'): Command {
  const described = command(
    Kind.Handshake,
    { helloOk: FLAG, saslSupportedMechs: TEXT },
    ({ client, store }, request) => ({
      helloOk: request.helloOk,
      [roleField]: true,
      msg: 'isdbgrid',
      topologyVersion: TOPOLOGY_VERSION,
      maxBsonObjectSize: MAX_DOCUMENT_SIZE,
      maxMessageSizeBytes: MAX_MESSAGE_SIZE,
      maxWriteBatchSize: MAX_WRITE_BATCH,
      localTime: new Date(),
      logicalSessionTimeoutMinutes: SESSION_TIMEOUT_MINUTES,
      connectionId: client.id,
      minWireVersion: 0,
      maxWireVersion: WIRE_VERSION,
      readOnly: store.session.settings.readOnly,
      saslSupportedMechs: request.saslSupportedMechs === undefined ? undefined : [MECHANISM],
    }),
  );
  // Its other fields are offers, such as compression, which the reply declines by leaving them out.
  return { ...described, takesAnyField: true };
}

const buildInfo = command(Kind.Handshake, {}, () => ({
  version: VERSION,
  versionArray: [...VERSION.split('.').map(Number), 0],
  gitVersion: `pagechain ${manifest.version}`,
  modules: [],
  bits: 64,
  debug: false,
  maxBsonObjectSize: MAX_DOCUMENT_SIZE,
  storageEngines: ['pagechain'],
}));

function saslContinue({ client }: Context, payload: string): string {
  const { exchange } = client;
  client.exchange = undefined;
  if (exchange === undefined) throw authenticationFailed();
  const proof = exchange.finish(payload);
  client.isTrusted = true;
  return proof;
}

export const HANDSHAKE: Record<string, Command> = {
  hello: hello('isWritablePrimary'),
  isMaster: hello('ismaster'),
  ismaster: hello('ismaster'),
  buildInfo,
  buildinfo: buildInfo,
  ping: command(Kind.Handshake, {}, () => ({})),
  whatsmyuri: command(Kind.Handshake, {}, ({ client }) => ({ you: client.address })),

  saslStart: command(
    Kind.Handshake,
    { mechanism: required(TEXT), payload: required(PAYLOAD), options: DOCUMENT, autoAuthorize: ANY },
    ({ client, shared: { account } }, { mechanism, payload }) => {
      if (mechanism !== MECHANISM) throw new CommandError('MechanismUnavailable', `Only ${MECHANISM} is supported`);
      if (account === undefined) throw authenticationFailed();
      client.exchange = account.begin(payload);
      return { conversationId: 1, done: false, payload: Buffer.from(client.exchange.challenge) };
    },
  ),

  saslContinue: command(
    Kind.Handshake,
    { conversationId: NUMBER, payload: required(PAYLOAD) },
    (context, { payload }) => {
      // Older drivers end with an empty step.
      const isOver = payload === '' && context.client.isTrusted;
      return { conversationId: 1, done: true, payload: Buffer.from(isOver ? '' : saslContinue(context, payload)) };
    },
  ),

  logout: command(Kind.Handshake, {}, ({ client, shared }) => {
    client.isTrusted = shared.account === undefined;
    return {};
  }),

  connectionStatus: command(Kind.Handshake, { showPrivileges: FLAG }, ({ client, shared: { account } }, request) => {
    const users = account !== undefined && client.isTrusted ? [{ user: account.username, db: 'admin' }] : [];
    return {
      authInfo: {
        authenticatedUsers: users,
        authenticatedUserRoles: users.map(({ db }) => ({ role: 'root', db })),
        authenticatedUserPrivileges: request.showPrivileges
          ? users.map(() => ({ resource: { anyResource: true }, actions: ['anyAction'] }))
          : undefined,
      },
    };
  }),
};
