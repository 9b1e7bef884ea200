/** The TLS options that can be handed to another thread. They mean what they do in `node:tls`. */
export interface TlsOptions {
  ca?: string | string[];
  cert?: string;
  key?: string;
  passphrase?: string;
  servername?: string;
  rejectUnauthorized?: boolean;
}

export interface ServerOptions {
  readonly url: string;
  readonly namespace: string;
  /** For this many milliseconds, a read may use the snapshot of an earlier one. */
  readonly maxStaleness: number;
  /** The longest wait for one answer of the server, and for a lost connection to come back, in milliseconds. */
  readonly timeout: number;
  readonly ssl: boolean | TlsOptions | undefined;
}
