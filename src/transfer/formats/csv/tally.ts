import { excerpt } from '../../../json/value/scalar.js';
import { isFormattedNumber, NUMBER, readingsOf, trimmed } from './cells.js';

export interface Remark {
  readonly text: string;
  readonly line: number;
}

/** A column with this many cells of text, and fewer of numbers, is plainly one of text. */
const ENOUGH_TEXT = 20;
/** Digits that are meant as text, such as a postcode or a telephone number. */
const CODE = /^(?:\+|0\d)[\d ]*$/;

/** Counts the numbers in a column, to notice one that is text only because of a few cells or of its format. */
export class Tally {
  /** Whether further cells can make no difference. */
  isSettled = false;
  private numberCount = 0;
  private textCount = 0;
  private firstText: Remark | undefined = undefined;
  private firstFormatted: Remark | undefined = undefined;
  /** A file may be read more than once, and each line counts once. */
  private lastLine = 0;

  addNumber(line: number): void {
    if (line <= this.lastLine) return;
    this.lastLine = line;
    this.numberCount++;
  }

  /** `cell` is not empty. */
  add(cell: string, line: number): void {
    if (line <= this.lastLine) return;
    this.lastLine = line;
    const text = trimmed(cell);
    if (readingsOf(text) & NUMBER) {
      this.numberCount++;
    } else if (CODE.test(text)) {
      this.numberCount = 0;
      this.isSettled = true;
    } else if (isFormattedNumber(text)) {
      this.numberCount++;
      this.firstFormatted ??= { text, line };
    } else {
      this.firstText ??= { text, line };
      this.isSettled = ++this.textCount >= ENOUGH_TEXT && this.textCount > this.numberCount;
    }
  }

  /** Says why the column is text, if most of its cells are numbers. */
  remark(name: string): Remark | undefined {
    const { numberCount, textCount, firstText } = this;
    const example = firstText ?? this.firstFormatted;
    if (example === undefined || this.isSettled || numberCount < 3 * textCount - 1) return undefined;
    const advice =
      firstText === undefined
        ? 'so it stays text. To read numbers in this format, use the types option'
        : 'among numbers, which makes it text. To read that as null, use the nulls option. To leave out such rows, use the types option with the skipInvalid option';
    const joint = firstText === undefined ? ',' : '';
    return { text: `The column ${excerpt(name)} has ${excerpt(example.text)}${joint} ${advice}`, line: example.line };
  }
}
