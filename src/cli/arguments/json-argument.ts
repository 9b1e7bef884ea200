import { existsSync, readSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { PagechainError, withContext } from '../../../storage/errors.js';
import { MAX_DOCUMENT_BYTES } from '../../../storage/limits.js';
import { onFile } from '../../files/files.js';
import { readDocument } from '../../json/read/parse.js';
import { ValueBuilder } from '../../json/value/builder.js';
import type { Handler } from '../../json/value/handler.js';
import loadTransfer from '../../transfer/lazy.js';
import { whenReady } from '../terminal/output.js';
import { extendedJsonOption } from './definition.js';
import { STANDARD_INPUT, STANDARD_INPUT_NAME, takeStandardInput } from './sources.js';

export interface JsonFlags {
  lenient?: boolean;
  encoding?: string;
  extendedJson?: boolean;
}

/** JSON text, with what to call it in a message. */
export interface JsonText {
  readonly origin: string;
  readonly text: string | Buffer;
}

export function takingJson(command: Command): Command {
  const lenient = new Option('--lenient', 'allow JSON5: comments, trailing commas, bare keys and single quotes');
  const encoding = new Option('--encoding <name>', 'a code page, such as windows-1252; Unicode is detected');
  for (const option of [lenient, encoding, extendedJsonOption()]) command.addOption(option.helpGroup('JSON options:'));
  return command;
}

/** Reads an argument that is the text itself, `@file` or `-`. `role` names it in messages, such as "filter". */
export function argumentText(argument: string, role: string): JsonText {
  if (/^@./s.test(argument)) return fileText(argument.slice(1));
  if (argument !== STANDARD_INPUT) return { origin: `The ${role}`, text: argument };
  takeStandardInput();
  return { origin: STANDARD_INPUT_NAME, text: joined(chunksOfStandardInput()) };
}

export function fileText(path: string): JsonText {
  return { origin: path, text: joined(loadTransfer().chunksOfFile(path)) };
}

export function parseText(json: JsonText, flags: JsonFlags): unknown {
  const builder = new ValueBuilder();
  playText(json, builder, flags);
  return builder.value;
}

export function playText({ origin, text }: JsonText, handler: Handler, flags: JsonFlags): void {
  try {
    readDocument(text, handler, flags);
  } catch (error) {
    const isSlip = typeof text === 'string' && error instanceof PagechainError && error.code === 'INVALID_JSON';
    if (isSlip) error.message += fileAdvice(text) ?? syntaxAdvice(text);
    throw withContext(error, origin, {});
  }
}

/** Whether a text is a sequence of JSON values, such as NDJSON. */
export function holdsSeveral({ text }: JsonText, { lenient, encoding }: JsonFlags): boolean {
  const reader = new (loadTransfer().DocumentReader)(loadTransfer().NOWHERE, {
    name: undefined,
    format: 'ndjson',
    lenient,
    encoding,
  });
  try {
    reader.write(text);
    reader.end();
    return reader.splitter.count > 1;
  } catch {
    return false;
  } finally {
    reader.close();
  }
}

/** Advice for an argument that names a file where the text itself is expected. */
export function fileAdvice(text: string): string | undefined {
  return existsSync(text) ? `. To read the file, write @${text}` : undefined;
}

/** The usual reasons why an argument is not JSON. */
function syntaxAdvice(text: string): string {
  if (/\b[A-Z]\w+\(/.test(text)) return '. For a value such as ISODate(…), add --extended-json';
  if (/^[^\s"'[{]/.test(text)) return `. A string needs its double quotes, as in '"text"'`;
  const hasLostQuotes = !/["']/.test(text) && text.includes(':');
  return hasLostQuotes ? `. Did the shell take the double quotes? Put '…' around it` : '';
}

/** Stops just past the limit of a document, which the reader then refuses. */
function joined(chunks: Iterable<Buffer>): Buffer {
  const copies: Buffer[] = [];
  let length = 0;
  for (const chunk of chunks) {
    copies.push(Buffer.from(chunk));
    length += chunk.length;
    if (length > MAX_DOCUMENT_BYTES) break;
  }
  return Buffer.concat(copies);
}

function* chunksOfStandardInput(): Generator<Buffer> {
  const buffer = Buffer.allocUnsafe(loadTransfer().CHUNK_BYTES);
  const read = (): number => onFile('read', STANDARD_INPUT_NAME, () => whenReady(() => readSync(0, buffer)));
  for (let length = read(); length > 0; length = read()) yield buffer.subarray(0, length);
}
