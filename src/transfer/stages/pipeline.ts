import { type Pointer, toPointer } from '../../pointer/pointer.js';
import type { Report } from '../formats/report.js';
import { EntryOpener } from './entries.js';
import { KeyAdder } from './keyed.js';
import { Picker } from './pick.js';
import type { DocumentSink } from './sink.js';
import { ExtendedJsonUnwrapper, NedbUnwrapper } from './unwrap.js';

export interface StageOptions {
  readonly format?: string;
  readonly pick?: Pointer | string;
  readonly key?: string;
  readonly extendedJson?: boolean;
  readonly nonFinite?: 'null';
  readonly entries?: boolean;
}

/** Puts the stages that the options ask for before `sink`. An element passes them from the last of these to the first. */
export function withStages(sink: DocumentSink, options: StageOptions, report: Report): DocumentSink {
  const { format, pick, key, extendedJson, nonFinite, entries } = options;
  let first = sink;
  if (entries) first = new EntryOpener(first);
  if (key !== undefined) first = new KeyAdder(first, key);
  if (extendedJson) first = new ExtendedJsonUnwrapper(first, report, nonFinite === 'null');
  if (format === 'nedb') first = new NedbUnwrapper(first);
  if (pick !== undefined) first = new Picker(first, toPointer(pick).tokens);
  return first;
}
