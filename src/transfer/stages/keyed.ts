import { PagechainError } from '../../../storage/errors.js';
import { excerpt } from '../../json/value/scalar.js';
import { type EventKind, send } from '../formats/events.js';
import { type DocumentSink, Stage } from './sink.js';

/** Puts the key that each document had in the input into its first field. */
export class KeyAdder extends Stage {
  private documentKey = '';
  private isAtField = false;
  private addedCount = 1;

  constructor(
    next: DocumentSink,
    private readonly field: string,
  ) {
    super(next);
  }

  override begin(line: number | undefined, key = ''): void {
    this.documentKey = key;
    this.isAtField = false;
    this.addedCount = 1;
    super.begin(line);
  }

  protected take(kind: EventKind, value?: unknown): void {
    const { handler } = this.next;
    const { depth, field, documentKey } = this;
    if (this.isAtField) {
      this.isAtField = false;
      this.addedCount = 0;
      if (kind === 'scalar' && String(value) === documentKey) return;
      throw this.error(`has another value in the field ${excerpt(field)}. Name a new field with the key option`);
    }
    if (depth === 1 && kind === 'key' && value === field) {
      this.isAtField = true;
    } else if (depth > 0) {
      send(handler, kind, value);
    } else if (kind === 'startObject') {
      handler.startObject();
      handler.key(field);
      handler.string(documentKey);
    } else if (kind === 'endObject') {
      handler.endObject((value as number) + this.addedCount);
    } else {
      throw this.error('is not an object, so it cannot hold its key. Check the at option');
    }
  }

  private error(problem: string): PagechainError {
    return new PagechainError('INVALID_VALUE', `The value of ${excerpt(this.documentKey)} ${problem}`);
  }
}
