import { existsSync, readSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { PagechainError, withContext } from '../../../storage/errors.js';
import { MAX_DOCUMENT_BYTES } from '../../../storage/limits.js';
import { readDocument } from '../../json/read/parse.js';
import { ValueBuilder } from '../../json/value/builder.js';
import type { Handler } from '../../json/value/handler.js';
import { onFile } from '../../shared/files.js';
import { DocumentReader, NOWHERE } from '../../transfer/document-reader.js';
import { CHUNK_BYTES, chunksOfFile } from '../../transfer/input.js';
import { whenReady } from '../terminal/output.js';
import { STANDARD_INPUT, STANDARD_INPUT_NAME, takeStandardInput } from './sources.js';

/** Strings are passed over, since they may hold anything. */
const BARE_KEY = /^(?:[^"]|"(?:[^"\\]|\\.)*")*?[{,]\s*[^\s"{}[\],:]+\s*:/s;

export interface JsonFlags {
  lenient?: boolean;
  encoding?: string;
}

/** JSON text, with what to call it in a message. */
export interface JsonText {
  readonly origin: string;
  readonly text: string | Buffer;
}

export function takingJson(command: Command): Command {
  const lenient = new Option('--lenient', 'allow comments and trailing commas');
  const encoding = new Option('--encoding <name>', 'a code page, such as windows-1252; Unicode is detected');
  for (const option of [lenient, encoding]) command.addOption(option.helpGroup('JSON options:'));
  return command;
}

/** The value of an argument that is JSON, `@file` or `-`. `role` is what it is to the command, such as "filter". */
export function jsonArgument(argument: string, role: string, flags: JsonFlags): unknown {
  return parseText(argumentText(argument, role), flags);
}

export function filterArgument(argument: string | undefined, flags: JsonFlags): object {
  return argument === undefined ? {} : (jsonArgument(argument, 'filter', flags) as object);
}

export function argumentText(argument: string, role: string): JsonText {
  if (/^@./s.test(argument)) return fileText(argument.slice(1));
  if (argument !== STANDARD_INPUT) return { origin: `The ${role}`, text: argument };
  takeStandardInput();
  return { origin: STANDARD_INPUT_NAME, text: joined(chunksOfStandardInput()) };
}

export function fileText(path: string): JsonText {
  return { origin: path, text: joined(chunksOfFile(path)) };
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
    if (isSlip) error.message += adviceOn(text);
    throw withContext(error, origin, {});
  }
}

/** Whether a text is a sequence of JSON values, such as NDJSON. */
export function holdsSeveral({ text }: JsonText, { lenient, encoding }: JsonFlags): boolean {
  const reader = new DocumentReader(NOWHERE, { name: undefined, format: 'ndjson', lenient, encoding });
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

/** The usual reasons for an argument that is no JSON. */
function adviceOn(text: string): string {
  if (existsSync(text)) return `. To read the file, write @${text}`;
  if (/^[^\s"'[{]/.test(text)) return `. A string needs its double quotes, as in '"text"'`;
  const keys = BARE_KEY.test(text) ? `. Keys need double quotes, as in '{"age":18}'` : '';
  const hasLostQuotes = !text.includes('"') && text.includes(':');
  return hasLostQuotes ? `${keys}. Did the shell take the double quotes? Put '…' around it` : keys;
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
  const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  const read = (): number => onFile('read', STANDARD_INPUT_NAME, () => whenReady(() => readSync(0, buffer)));
  for (let length = read(); length > 0; length = read()) yield buffer.subarray(0, length);
}
