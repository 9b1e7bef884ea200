// Finds the key or password of an encrypted database. It never comes from an argument, which other users can see.
import { openSync, readFileSync } from 'node:fs';
import { isatty, ReadStream } from 'node:tty';
import type { EncryptionOptions } from '../../engine/settings.js';
import { onFile } from '../../files/files.js';
import { Refusal, Stopped, UsageError } from '../terminal/failure.js';
import { STDERR, signal, warn } from '../terminal/output.js';

const KEY_SIZE = 32;
const HEX_KEY = /^[0-9a-f]{64}$/i;
const TERMINAL = process.platform === 'win32' ? '\\\\.\\CONIN$' : '/dev/tty';
const INTERRUPT = '\x03';
const END_OF_LINE = ['\r', '\n', '\x04'];
const BACKSPACE = ['\x7f', '\b'];

export interface SecretFlags {
  keyFile?: string | undefined;
  passwordFile?: string | undefined;
  askPassword?: boolean | undefined;
  lossyPassword?: boolean | undefined;
}

/** Flags come before the environment. `isNew` has a typed password repeated, since a slip would lock the data away. */
export async function secretOf(flags: SecretFlags, variablePrefix: string, isNew: boolean): Promise<EncryptionOptions> {
  const { keyFile, passwordFile, askPassword } = flags;
  if ([keyFile, passwordFile, askPassword].filter(Boolean).length > 1)
    throw new UsageError('Give one key or password, not several');
  if (keyFile !== undefined) {
    const bytes = onFile('read', keyFile, () => readFileSync(keyFile));
    return { key: bytes.length === KEY_SIZE ? bytes : hexKey(bytes.toString(), `${keyFile} must hold 32 bytes, or`) };
  }
  if (passwordFile !== undefined) return { password: passwordIn(passwordFile, Boolean(flags.lossyPassword) && !isNew) };
  if (askPassword) {
    const password = await askForPassword(isNew ? 'New password: ' : 'Password: ');
    if (isNew) refuseUndecoded(password, 'The password');
    if (isNew && password !== (await askForPassword('Repeat it: '))) throw new Refusal('The two passwords differ');
    return { password };
  }
  const names = [`${variablePrefix}KEY`, `${variablePrefix}PASSWORD`];
  const [key, password] = names.map((name) => process.env[name] || undefined);
  const empty = names.find((name) => process.env[name] === '');
  if (isNew && empty !== undefined && (key ?? password) === undefined) {
    warn(`${empty} is empty, so it does not encrypt the new database`);
  }
  if (isNew) refuseUndecoded(password, names[1]);
  return { key: key === undefined ? undefined : hexKey(key, `${names[0]} must be`), password };
}

function passwordIn(file: string, isLossy: boolean): string {
  const bytes = onFile('read', file, () => readFileSync(file));
  // PowerShell's redirection writes UTF-16. The decoder drops a byte order mark.
  const encoding = bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: !isLossy }).decode(bytes).replace(/\r?\n$/, '');
  } catch {
    throw new Refusal(
      `${file} is not UTF-8, so other passwords would pass for this one. Save it as UTF-8. ` +
        'If a database was made with this file, open it with --lossy-password, and copy it with a new password',
    );
  }
}

/** Node turns each byte that is not UTF-8 into the same character, which would make a weak password. */
function refuseUndecoded(password: string | undefined, source: string): void {
  if (password?.includes('\ufffd')) throw new Refusal(`${source} is not UTF-8. Set the terminal to UTF-8`);
}

export function isGiven({ key, password }: EncryptionOptions): boolean {
  return key !== undefined || password !== undefined;
}

export function canAsk(): boolean {
  return isatty(STDERR);
}

function hexKey(text: string, demand: string): Uint8Array {
  if (HEX_KEY.test(text.trim())) return Buffer.from(text.trim(), 'hex');
  throw new UsageError(`${demand} 64 hexadecimal digits`);
}

/** Reads from the terminal without echo. Standard input stays free for data. */
async function askForPassword(prompt: string): Promise<string> {
  if (!canAsk())
    throw new UsageError('There is no terminal to ask for a password. Use --password-file or PAGECHAIN_PASSWORD');
  const input = new ReadStream(onFile('read', TERMINAL, () => openSync(TERMINAL, 'r+')))
    .setRawMode(true)
    .setEncoding('utf8');
  const typed: string[] = [];
  signal(prompt);
  try {
    for await (const chunk of input.iterator({ destroyOnReturn: false })) {
      for (const character of chunk as string) {
        if (character === INTERRUPT) throw new Stopped();
        if (END_OF_LINE.includes(character)) return typed.join('');
        if (BACKSPACE.includes(character)) typed.pop();
        else typed.push(character);
      }
    }
    throw new Stopped();
  } finally {
    input.setRawMode(false).destroy();
    signal('\n');
  }
}
