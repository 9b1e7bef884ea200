import { HEAD_SIZE, Tag } from '../../../storage/record.js';
import type { TextCursor, WindowHandler } from '../../json/read/text-cursor.js';
import { stageBigInt, stageExtended } from '../records/content.js';
import { stageNumber } from '../records/number.js';
import { stageFromWindow } from './text-staging.js';
import type { ChainWriter } from './writer.js';

/**
 * Turns the events of one value into a chain on the writer's stage, with no JavaScript value in between.
 * It trusts their order and types, so it is for our own readers. It throws a `Refusal` at a limit.
 */
export class ChainEventWriter implements WindowHandler {
  /** Whether the coming value is the root or follows a key. Any other is an element. */
  private isPlaced = true;

  /** `strings` are those of the meta index. They only make `stringInWindow` faster. */
  constructor(
    private readonly writer: ChainWriter,
    private readonly strings: readonly string[] = [],
  ) {}

  begin(depth = 0, looksForDuplicates = true): void {
    this.writer.begin(depth, looksForDuplicates);
    this.isPlaced = true;
  }

  null(): void {
    this.place();
    this.writer.stage.add(Tag.Null, HEAD_SIZE);
  }

  boolean(value: boolean): void {
    this.place();
    this.writer.stage.add(value ? Tag.True : Tag.False, HEAD_SIZE);
  }

  number(value: number | bigint): void {
    if (typeof value === 'bigint') {
      this.place();
      stageBigInt(this.writer.stage, value);
    } else if (this.isPlaced) {
      this.isPlaced = false;
      stageNumber(this.writer.stage, value);
    } else {
      this.writer.numberElement(value);
    }
  }

  string(value: string): void {
    this.place();
    this.writer.string(value);
  }

  stringInWindow(cursor: TextCursor, start: number, end: number): void {
    this.place();
    stageFromWindow(this.writer, this.strings, cursor, start, end);
  }

  extended(value: object): void {
    this.place();
    stageExtended(this.writer.stage, value);
  }

  startObject(): void {
    this.place();
    this.writer.openObject();
  }

  key(name: string): void {
    this.writer.member(name);
    this.isPlaced = true;
  }

  endObject(): void {
    this.writer.closeObject();
  }

  startArray(): void {
    this.place();
    this.writer.openArray();
  }

  endArray(): void {
    this.writer.closeArray();
  }

  private place(): void {
    if (this.isPlaced) this.isPlaced = false;
    else this.writer.element();
  }
}
