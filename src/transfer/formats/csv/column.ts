import { PagechainError } from '../../../../storage/errors.js';
import { MAX_EXACT_DIGITS } from '../../../json/read/decimal.js';
import { parse } from '../../../json/read/parse.js';
import { isRounded } from '../../../json/read/rounding.js';
import { excerpt } from '../../../json/value/scalar.js';
import {
  ANY,
  BOOLEAN,
  COMMA,
  COMMA_GROUPED,
  DATE,
  dateOf,
  hasShortYear,
  MONTH_FIRST,
  NUMBER,
  POINT,
  POINT_GROUPED,
  plainNumber,
  readingsOf,
  simpleNumber,
  trimmed,
  unformatted,
} from './cells.js';
import type { ColumnType, CsvReading } from './options.js';
import { type Remark, Tally } from './tally.js';
import { unescapeFormula } from './writer.js';

/** How the cells of a column are converted. Numbers are named by their decimal mark, and dates by their order. */
export type Conversion = 'empty' | 'text' | 'boolean' | 'json' | '.' | ',' | 'dmy' | 'mdy';

/** What the whole file says about decimal marks. */
export interface NumberStyle {
  readonly delimiter: string;
  /** The mark that the unambiguous columns use, if they agree. */
  readonly decimal: '.' | ',' | undefined;
}

interface Example {
  readonly text: string;
  readonly line: number;
}

const MISSING_VALUE = /^(?:n\/?a|#n\/a|null|none|nil|nan|[+-]?inf(?:inity)?|\\N|-+|\?)$/i;
const NON_FINITE = /^[+-]?(?:NaN|nan|[Ii]nf|Infinity)$/;
/** A telephone number has more digits. */
const WITH_PLUS = /^\+\d{1,6}(?:[.,]\d{1,6})?$/;
const POINTS = POINT | POINT_GROUPED;
const COMMAS = COMMA | COMMA_GROUPED;

/** One column of an import. It observes cells, concludes a conversion from all of them, and converts them. */
export class Column {
  conversion: Conversion = 'empty';
  /** Why the column stays text, or cannot have its declared type, though it looks like numbers or dates. */
  doubt: Remark | undefined = undefined;
  /** The first number that lost digits. */
  rounded: Example | undefined = undefined;

  private readonly tally = new Tally();
  private readings = ANY;
  private hasValues = false;
  /** Whether a cell such as 1,234.5 shows beyond doubt that digits are grouped. */
  private hasGroups = false;
  /** A cell such as +47 may be a code. It is a number where another has a minus sign, or a plus sign and a fraction. */
  private hasPlus = false;
  private isSigned = false;
  private hasBlankText = false;
  /** The last cell that narrowed the readings. */
  private example: Example = { text: '', line: 0 };
  /** The first cell such as NA, which would be a missing value among numbers. */
  private missing: Example | undefined = undefined;

  constructor(
    readonly name: string,
    readonly type: ColumnType | undefined,
    private readonly options: CsvReading,
  ) {}

  /** The decimal mark that this column alone proves. */
  get decimal(): '.' | ',' | undefined {
    const { readings } = this;
    if (this.type !== undefined && this.type !== 'number') return undefined;
    if ((readings & POINTS) === 0) return readings & COMMAS ? ',' : undefined;
    return readings & COMMAS ? undefined : '.';
  }

  /** Returns whether the cell told anything new, so that `conclude` is due. */
  observe(cell: string, line: number): boolean {
    const { type, readings, hasValues, hasGroups, tally, hasPlus: hadPlus, isSigned: wasSigned } = this;
    if (cell === '' || (readings === 0 && tally.isSettled)) return false;
    const isFirstMinus = !this.isSigned && cell[0] === '-' && (readingsOf(cell) & NUMBER) !== 0;
    this.isSigned ||= isFirstMinus;
    if (!isFirstMinus && this.isUsualNumber(cell)) {
      tally.addNumber(line);
      return false;
    }
    const text = trimmed(cell);
    if (this.isNull(text)) return false;
    if (!tally.isSettled) tally.add(text, line);
    if (readings === 0) return false;
    const hasPlus = type === undefined && WITH_PLUS.test(text);
    this.hasPlus ||= hasPlus;
    this.isSigned ||= hasPlus && /[.,]/.test(text);
    const own = readingsOf(type === 'number' ? unformatted(text) : hasPlus ? text.slice(1) : text);
    if (own === 0 && type === undefined && MISSING_VALUE.test(text)) {
      const isFirst = this.missing === undefined;
      this.missing ??= { text, line };
      return isFirst;
    }
    this.hasValues = true;
    // A cell that does not fit a declared type is invalid, and says nothing about the others.
    if (type !== undefined && (own & readings & (type === 'date' ? DATE : NUMBER)) === 0) return !hasValues;
    this.readings &= own;
    this.hasGroups ||= own !== 0 && (own & ~(POINT_GROUPED | COMMA_GROUPED)) === 0;
    const hasNewSign = this.hasPlus !== hadPlus || this.isSigned !== wasSigned;
    if (this.readings !== readings) this.example = { text, line };
    return this.readings !== readings || this.hasGroups !== hasGroups || !hasValues || hasNewSign;
  }

  /** Does what `observe` does, for a blank cell in quotes. It is text, unless the other cells say otherwise. */
  observeBlank(): boolean {
    const isFirst = !this.hasBlankText;
    this.hasBlankText = true;
    return isFirst;
  }

  /** Whether a blank cell in quotes is kept as it is. */
  keepsBlank(cell: string): boolean {
    return this.conversion === 'text' && (this.type ?? 'string') === 'string' && !this.options.nulls?.includes(cell);
  }

  conclude(style: NumberStyle): void {
    this.doubt = undefined;
    this.conversion =
      this.hasValues || this.hasBlankText || this.missing !== undefined ? this.conversionFor(style) : 'empty';
  }

  /** @throws `INVALID_VALUE` if the cell does not fit the declared type. */
  convert(cell: string, line: number): unknown {
    const { conversion } = this;
    if (conversion === '.' && this.options.nulls === undefined) {
      const simple = simpleNumber(cell);
      if (!Number.isNaN(simple)) return simple;
    }
    const text = trimmed(cell);
    if (this.isNull(text)) return null;
    if (conversion === 'text') return unescapeFormula(cell);
    let value: unknown;
    if (conversion === '.' || conversion === ',') value = this.number(text, conversion, line);
    else if (conversion === 'boolean') value = booleanOf(text);
    else if (conversion === 'json') value = jsonOf(text);
    else value = dateOf(text, conversion === 'dmy', this.options.dateOrder !== undefined);
    if (value !== undefined) return value;
    const needsOrder = this.type === 'date' && this.options.dateOrder === undefined && hasShortYear(text);
    const advice = needsOrder
      ? 'For a year of two digits, use the dateOrder option'
      : 'Correct it, change the types option, or list it in the nulls option';
    throw new PagechainError('INVALID_VALUE', `${this.having(text)}, which is not of the type ${this.type}. ${advice}`);
  }

  /** What a user should know about the column's type. */
  remark(): Remark | undefined {
    const isUntypedText = this.conversion === 'text' && this.type === undefined;
    return this.doubt ?? (isUntypedText ? this.tally.remark(this.name) : undefined);
  }

  /** Whether the cell is a simple number that agrees with all readings which the column still has. */
  private isUsualNumber(cell: string): boolean {
    const { readings } = this;
    if (readings === 0 || (readings & ~NUMBER) !== 0 || Number.isNaN(simpleNumber(cell))) return false;
    return (readings & COMMAS) === 0 || !cell.includes('.');
  }

  private isNull(text: string): boolean {
    const { nulls, nonFinite } = this.options;
    if (text === '' || nulls?.includes(text)) return true;
    return nonFinite === 'null' && this.type !== 'string' && NON_FINITE.test(text);
  }

  private conversionFor(style: NumberStyle): Conversion {
    const { type, readings, missing } = this;
    if (type === 'string' || !this.hasValues) return 'text';
    if (type === 'boolean' || type === 'json') return type;
    if (type === 'date') return this.dateConversion();
    if (type === 'number') return this.numberConversion(style);
    if (this.hasPlus && !this.isSigned) return 'text';
    if (missing !== undefined && readings & (NUMBER | BOOLEAN)) {
      const option = `the option nulls: ${excerpt(missing.text)}`;
      return this.doubting(missing, `which makes it text. If that marks a missing value, use ${option}`);
    }
    if (readings & NUMBER) return this.numberConversion(style);
    if (readings === DATE) {
      const advice = 'To read dates, use the types option and the dateOrder option';
      return this.doubting(this.example, `which may start with the day or the month, and stays text. ${advice}`);
    }
    return readings === BOOLEAN ? 'boolean' : 'text';
  }

  private dateConversion(): Conversion {
    const { dateOrder } = this.options;
    if (dateOrder !== undefined) return dateOrder;
    if (this.readings !== DATE) return this.readings === MONTH_FIRST ? 'mdy' : 'dmy';
    return this.doubting(
      this.example,
      'which may start with the day or the month. Say which with the dateOrder option',
    );
  }

  private numberConversion({ delimiter, decimal: usual }: NumberStyle): Conversion {
    const { readings, type } = this;
    const { decimal } = this.options;
    if (decimal !== undefined)
      return type === 'number' || readings & (decimal === '.' ? POINTS : COMMAS) ? decimal : 'text';
    const own = this.decimal;
    if ((readings & NUMBER) === NUMBER) return '.';
    if (own !== undefined && (this.hasGroups || type === 'number')) return own;
    // Between commas, "1,5" may as well be a list.
    if (readings & COMMA && delimiter !== ',' && (own ?? usual) === ',') return ',';
    if (readings & POINT && (own ?? (delimiter === ',' ? '.' : usual) ?? (delimiter === ';' ? ',' : '.')) === '.')
      return '.';
    const outcome = type === undefined ? ', so the column stays text' : '';
    return this.doubting(
      this.example,
      `whose decimal mark is unclear${outcome}. Name the mark with the decimal option`,
    );
  }

  private doubting({ text, line }: Example, explanation: string): Conversion {
    this.doubt = { text: `${this.having(text)}, ${explanation}`, line };
    return 'text';
  }

  private having(text: string): string {
    return `The column ${excerpt(this.name)} has ${excerpt(text)}`;
  }

  private number(cell: string, decimal: '.' | ',', line: number): number | bigint | undefined {
    let text = cell;
    if (this.type !== undefined) {
      text = unformatted(text);
      if ((readingsOf(text) & (decimal === '.' ? POINTS : COMMAS)) === 0) return undefined;
    }
    if (decimal === ',' || (this.readings & POINT) === 0 || this.type !== undefined) text = plainNumber(text, decimal);
    if (cell.endsWith('%')) return /e/i.test(text) ? Number(text) / 100 : Number(`${text}e-2`);
    const value = Number(text);
    if (text.length <= MAX_EXACT_DIGITS && value !== 0) return value;
    if (!Number.isSafeInteger(value) && /^-?\d+$/.test(text)) return BigInt(text);
    if (this.rounded === undefined && isRounded(text, value)) this.rounded = { text, line };
    return value;
  }
}

function booleanOf(text: string): boolean | undefined {
  if (/^(?:true|yes|t|y|1)$/i.test(text)) return true;
  return /^(?:false|no|f|n|0)$/i.test(text) ? false : undefined;
}

function jsonOf(text: string): unknown {
  try {
    return parse(text);
  } catch {
    return undefined;
  }
}
