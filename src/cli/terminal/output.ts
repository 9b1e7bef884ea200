import { writeSync } from 'node:fs';
import { isatty } from 'node:tty';
import { printable } from '../../admin/inspect/wording.js';
import { withBson } from '../../extended/bson-mode.js';
import { onFile } from '../../files/files.js';
import { readDocument } from '../../json/read/parse.js';
import { stringify } from '../../json/write/stringify.js';
import { JsonWriter } from '../../json/write/writer.js';

// Writes go straight to the descriptors and block. So a slow reader holds a query back, where `process.stdout` would
// queue all of its results in memory.

export const STDOUT = 1;
export const STDERR = 2;
const BUFFER_LENGTH = 64 * 1024;
const RETRY_MS = 1;

/** The reader has seen enough, as `head` has. That ends the command, and is no failure. */
export class ClosedPipe extends Error {}

let pending = '';
let isOnScreen: boolean | undefined;

/** Lines for standard output. Nothing in them can control a terminal. */
export function print(...lines: readonly string[]): void {
  for (const line of lines) pending += `${printable(line)}\n`;
  if (pending.length >= BUFFER_LENGTH) flush();
}

/** Text in a data format, with its own line ends. A file or a pipe gets it as it is, and a terminal gets it escaped. */
export function printData(text: string): void {
  isOnScreen ??= isatty(STDOUT);
  pending += isOnScreen ? text.replace(/\r(?=\n)|\ufeff/g, '').replace(/[^\t\n]+/g, printable) : text;
  if (pending.length >= BUFFER_LENGTH) flush();
}

export function printValue(value: unknown, isPretty = false): void {
  printJson(
    withBson(() => stringify(value)),
    isPretty,
  );
}

/** Prints compact JSON text, as it is or indented. */
export function printJson(text: string, isPretty = false): void {
  if (!isPretty) {
    print(text);
    return;
  }
  const writer = new JsonWriter({ indent: 2 });
  readDocument(text, writer);
  for (const line of writer.text.split('\n')) print(line);
}

export function flush(): void {
  const text = pending;
  pending = '';
  write(STDOUT, text);
}

/** Lines for standard error. Nothing in them can control a terminal, and no URL in them shows its password. */
export function tell(...lines: readonly string[]): void {
  signal(lines.map((line) => `${printable(withoutPasswords(line))}\n`).join(''));
}

/** A message may repeat any argument, and so a URL that was given in the wrong place. */
function withoutPasswords(line: string): string {
  return line
    .replace(/(postgres(?:ql)?:\/\/?[^:@\s]*:).*@/i, '$1***@')
    .replace(/([?&](?:ssl)?password=)[^&\s]*/gi, '$1***');
}

export function warn(message: string): void {
  tell(`pagechain: warning: ${message}`);
}

/** Our own text for standard error, as it is. */
export function signal(text: string): void {
  try {
    write(STDERR, text);
  } catch {
    // There is nowhere left to report that, and the work does not depend on it.
  }
}

export function write(descriptor: number, data: string | Uint8Array): void {
  if (process.platform === 'win32') {
    // A Windows console would read the bytes in its legacy code page, and Node's stream converts them.
    const stream = descriptor === STDOUT ? process.stdout : process.stderr;
    if (stream.isTTY) {
      stream.write(data);
      return;
    }
  }
  const bytes = typeof data === 'string' ? Buffer.from(data) : data;
  onFile('write', 'the output', () => {
    for (let done = 0; done < bytes.length; ) done += whenReady(() => writeSync(descriptor, bytes, done));
  });
}

/** Another process may have put a shared pipe or terminal into non-blocking mode. */
export function whenReady<Result>(transfer: () => Result): Result {
  for (;;) {
    try {
      return transfer();
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === 'EPIPE' || code === 'ECONNRESET') throw new ClosedPipe();
      if (code !== 'EAGAIN') throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, RETRY_MS);
    }
  }
}
