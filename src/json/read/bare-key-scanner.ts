import type { PagechainError } from '../../../storage/errors.js';
import { sequenceLength } from '../bytes/utf8.js';
import { excerpt } from '../value/scalar.js';
import type { TextCursor } from './text-cursor.js';

const MAX_LENGTH = 64 * 1024;
const IDENTIFIER = /^[\p{ID_Start}$_](?:[\p{ID_Continue}$]|\u200c|\u200d)*$/u;
const MAY_CONTINUE = /[\p{ID_Continue}$\\]|\u200c|\u200d/u;

/** The character that starts at `index` of the cursor's window. */
export function characterAt({ bytes }: TextCursor, index: number): string {
  if (bytes[index] < 0x80) return String.fromCharCode(bytes[index]);
  return bytes.toString('utf8', index, index + sequenceLength(bytes[index]));
}

export function startsBareKey(character: string): boolean {
  return character === '\\' || IDENTIFIER.test(character);
}

/** Reads a key without quotes, which in JSON5 is a JavaScript identifier. */
export class BareKeyScanner {
  private text = '';

  constructor(private readonly cursor: TextCursor) {}

  /** Returns the key and puts the cursor past it, or returns `undefined` if the window ends first. */
  scan(start: number): string | undefined {
    const { cursor } = this;
    for (let index = start; index < cursor.bytes.length; index += sequenceLength(cursor.bytes[index])) {
      const character = characterAt(cursor, index);
      if (!MAY_CONTINUE.test(character)) return this.finish(index);
      this.text += character;
      if (this.text.length > MAX_LENGTH)
        throw cursor.error('LIMIT', index, 'A bare key is too long', 'Put it in quotes');
    }
    return undefined;
  }

  unexpected(index: number): PagechainError {
    return this.cursor.unexpected(index, '":"');
  }

  private finish(end: number): string {
    const name = this.text.replace(/\\u([\da-fA-F]{4})/g, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
    if (!IDENTIFIER.test(name)) throw this.cursor.unexpected(end, 'a key', 'Put it in quotes', excerpt(this.text));
    this.cursor.index = end;
    return name;
  }
}
