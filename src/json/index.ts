// The entry point `pagechain/json`.
export { type ErrorCode, type ErrorPosition, PagechainError } from '../../storage/errors.js';
export { parse } from './read/parse.js';
export { JsonReader, type ParseOptions, type ReaderOptions } from './read/reader.js';
export type { TextPosition } from './read/text-cursor.js';
export { ValueBuilder } from './value/builder.js';
export type { Handler, Verdict } from './value/handler.js';
export { walk } from './value/walk.js';
export { type StringifyOptions, stringify } from './write/stringify.js';
export { JsonWriter, type WriterOptions } from './write/writer.js';
