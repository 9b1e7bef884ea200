import type { PagechainError } from '../../../storage/errors.js';
import { excerpt } from '../../json/value/scalar.js';

/** Codes are stable; messages are not. */
export type WarningCode =
  | 'WRAPPED_DOCUMENTS'
  | 'SEVERAL_ARRAYS'
  | 'EXTENDED_JSON'
  | 'NEDB_LOG'
  | 'OTHER_FORMAT'
  | 'ROUNDED_NUMBER'
  | 'DUPLICATE_KEY'
  | 'EMPTY_INPUT'
  | 'NO_UNIQUE_INDEX'
  | 'GUESSED_ENCODING'
  | 'CSV_HEADER'
  | 'AMBIGUOUS_COLUMN'
  | 'SKIPPED_INVALID';

/** Says that an input was probably meant another way, or that a part of it was left out. */
export interface Warning {
  code: WarningCode;
  message: string;
  file?: string;
  /** Counted from 1. */
  line?: number;
}

/**
 * Collects the warnings of one import. They are held back until their input has been read, because a reading that
 * began on a wrong guess is undone and repeated. Skipped lines are told at once, since there may be any number of them
 * and an import that skips never guesses.
 */
export class Report {
  /** The input that is being read. */
  file: string | undefined = undefined;
  skippedCount = 0;
  private readonly pending = new Map<string, Warning>();
  private readonly delivered = new Set<string>();

  constructor(private readonly listener: ((warning: Warning) => void) | undefined) {}

  /** Where nobody listens, the search for reasons to warn can be spared. */
  get hasListener(): boolean {
    return this.listener !== undefined;
  }

  /** An import warns once for each code and `topic`. */
  warn(code: WarningCode, text: string, line?: number, topic = ''): void {
    const key = `${code} ${topic}`;
    if (!this.pending.has(key) && !this.delivered.has(key)) this.pending.set(key, this.warning(code, text, line));
  }

  rounded(text: string, line: number | undefined): void {
    const problem = `The number ${excerpt(text)} has more digits than a double holds, and was rounded to ${Number(text)}`;
    this.warn('ROUNDED_NUMBER', `${problem}. Others may be too. To keep all digits, import them as strings`, line);
  }

  skipped(error: PagechainError, line: number | undefined): void {
    this.skippedCount++;
    this.listener?.(this.warning('SKIPPED_INVALID', `Skipped: ${error.message}`, line));
  }

  deliver(): void {
    for (const [key, warning] of this.pending) {
      this.delivered.add(key);
      this.listener?.(warning);
    }
    this.pending.clear();
  }

  /** Returns a function that forgets the warnings that were added since this call. */
  mark(): () => void {
    const { size } = this.pending;
    return () => {
      for (const key of [...this.pending.keys()].slice(size)) this.pending.delete(key);
    };
  }

  private warning(code: WarningCode, text: string, line: number | undefined): Warning {
    const { file } = this;
    const place = [file, line && `line ${line}`].filter(Boolean).join(', ');
    return { code, message: place === '' ? text : `${place}: ${text}`, ...(file && { file }), ...(line && { line }) };
  }
}
