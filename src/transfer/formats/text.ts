import { PagechainError } from '../../../storage/errors.js';
import type { Decoder } from '../../json/read/decoder.js';
import { DetectingDecoder } from '../../json/read/encoding.js';

/**
 * Returns a decoder that passes text to `take`, without its byte order mark. `onInvalid` is called at bytes that mean
 * nothing in the encoding.
 */
export function textDecoder(
  encoding: string | undefined,
  take: (text: string) => void,
  onInvalid: (encoding: string) => void,
): Decoder {
  let isAtStart = true;
  const text = (piece: string): void => {
    if (piece === '') return;
    const hasMark = isAtStart && piece.startsWith('\ufeff');
    isAtStart = false;
    take(hasMark ? piece.slice(1) : piece);
  };
  return new DetectingDecoder({ utf8: (bytes) => text(bytes.toString()), text, invalid: onInvalid }, encoding);
}

export function invalidBytes(encoding: string): PagechainError {
  const advice = 'If the text has another encoding, name it with the encoding option, such as "windows-1252"';
  return new PagechainError('INVALID_JSON', `The bytes are not valid ${encoding}. ${advice}`);
}

export function decodeText(bytes: Buffer, encoding: string | undefined): string {
  const pieces: string[] = [];
  const decoder = textDecoder(
    encoding,
    (piece) => pieces.push(piece),
    (name) => {
      throw invalidBytes(name);
    },
  );
  decoder.write(bytes);
  decoder.end();
  return pieces.join('');
}

/** Decodes the first bytes of an input as well as it can, for a look at what the input is. */
export function decodeHead(head: Buffer, encoding: string | undefined): string {
  if (encoding === undefined && !isWide(head)) return head.toString().replace(/^\ufeff/, '');
  let text = '';
  const take = (piece: string): void => {
    text += piece;
  };
  const decoder = textDecoder(encoding, take, () => undefined);
  decoder.write(head);
  decoder.end();
  return text;
}

/** Whether text that starts with these bytes is UTF-16 or UTF-32. */
export function isWide([first, second]: Buffer): boolean {
  return first === 0 || second === 0 || (first === 0xff && second === 0xfe) || (first === 0xfe && second === 0xff);
}
