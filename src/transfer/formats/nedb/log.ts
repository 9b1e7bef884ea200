// NeDB appends a line of JSON to its file for each write: a whole document, which replaces any earlier one with its
// `_id`, or a record that deletes a document or creates or removes an index. Dates are {"$$date":milliseconds}.
import { PagechainError } from '../../../../storage/errors.js';
import { ValueBuilder } from '../../../json/value/builder.js';
import type { Handler } from '../../../json/value/handler.js';
import { isMembers, type Members } from '../../../json/value/members.js';
import { stringify } from '../../../json/write/stringify.js';
import type { Recording } from '../events.js';
import { type LineOptions, LineParser } from '../json/lines.js';
import type { Parser } from '../parser.js';
import { Report } from '../report.js';

export const NEDB_DATE = '$$date';
export const NEDB_KEYS = [NEDB_DATE, '$$deleted', '$$indexCreated', '$$indexRemoved'];

export interface NedbIndex {
  readonly paths: string[];
  readonly unique: boolean;
  readonly expireAfterSeconds: number | undefined;
}

/** Replays a log in two passes. The first finds the last line of each live document, and the second reads those. */
export class NedbLog {
  readonly indexes = new Map<string, NedbIndex>();
  /** By the JSON text of the `_id`. */
  private readonly lastLines = new Map<string, number>();

  constructor(
    private readonly head: Buffer,
    private readonly options: LineOptions,
  ) {}

  surveyor(report: Report): Parser {
    return new LineParser(this.head, this.options, report, (values, line) => this.apply(values, line));
  }

  parser(handler: Handler): Parser {
    const live = new Set(this.lastLines.values());
    // The first pass has reported the invalid lines.
    return new LineParser(this.head, this.options, new Report(undefined), (values, line) => {
      if (live.has(line)) values.play(handler);
      return undefined;
    });
  }

  private apply(values: Recording, line: number): PagechainError | undefined {
    const builder = new ValueBuilder();
    values.play(builder);
    if (builder.value === undefined) return undefined;
    const {
      _id: id,
      $$deleted,
      $$indexCreated,
      $$indexRemoved,
    } = isMembers(builder.value) ? builder.value : ({} as Members);
    if (id !== undefined && $$deleted === true) this.lastLines.delete(stringify(id));
    else if (id !== undefined) this.lastLines.set(stringify(id), line);
    else if (typeof $$indexRemoved === 'string') this.indexes.delete($$indexRemoved);
    else if (isMembers($$indexCreated) && typeof $$indexCreated.fieldName === 'string') this.addIndex($$indexCreated);
    else
      return new PagechainError(
        'INVALID_VALUE',
        'The line has no _id, so it is not from NeDB. Check the format option',
      );
    return undefined;
  }

  private addIndex({ fieldName, unique, expireAfterSeconds }: Members): void {
    this.indexes.set(fieldName as string, {
      // The paths of a compound index are joined with commas.
      paths: (fieldName as string).split(','),
      unique: unique === true,
      expireAfterSeconds: typeof expireAfterSeconds === 'number' ? expireAfterSeconds : undefined,
    });
  }
}

/** NeDB writes an invalid date as null. */
export function nedbDate({ [NEDB_DATE]: time }: Members): Date | null {
  if (time === null) return null;
  const date = new Date(typeof time === 'number' ? time : Number.NaN);
  if (!Number.isNaN(date.getTime())) return date;
  throw new PagechainError('INVALID_VALUE', `A ${NEDB_DATE} must be a number of milliseconds. Correct it`);
}
