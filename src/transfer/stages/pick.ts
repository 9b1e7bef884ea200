import { PagechainError } from '../../../storage/errors.js';
import { excerpt } from '../../json/value/scalar.js';
import { pointerText, type Token } from '../../pointer/token.js';
import { type EventKind, send } from '../formats/events.js';
import { type DocumentSink, Stage } from './sink.js';

/** Passes on only the value at a pointer inside each element. */
export class Picker extends Stage {
  /** How many of the open containers lie on the way to the value. */
  private matchedDepth = 0;
  /** The coming value's name, or else its index. */
  private name: string | undefined = undefined;
  private index = 0;
  private state: 'before' | 'inside' | 'after' | 'absent' = 'before';

  constructor(
    next: DocumentSink,
    private readonly tokens: readonly Token[],
  ) {
    super(next);
  }

  override begin(line: number | undefined, key?: string): void {
    this.matchedDepth = 0;
    this.state = 'before';
    super.begin(line, key);
  }

  override end(oid: number | undefined): void {
    if (this.state !== 'after') {
      const pointer = pointerText(this.tokens);
      const message = `There is nothing at ${excerpt(pointer)}. Check the pick option, or use the skipInvalid option`;
      throw new PagechainError('NOT_FOUND', message, { pointer });
    }
    super.end(oid);
  }

  protected take(kind: EventKind, value?: unknown): void {
    const { depth, tokens } = this;
    const isStart = kind === 'startObject' || kind === 'startArray';
    if (this.state === 'before' && depth <= this.matchedDepth) {
      if (depth < this.matchedDepth) this.state = 'absent';
      else if (kind === 'key') this.name = value as string;
      else if (isStart || kind === 'scalar') this.arrive(isStart);
    }
    if (this.state !== 'inside') return;
    send(this.next.handler, kind, value);
    if (depth === tokens.length && !isStart) this.state = 'after';
  }

  private arrive(isContainer: boolean): void {
    const { depth, tokens, name } = this;
    const token = tokens[depth - 1];
    if (depth > 0 && (name === undefined ? this.index++ !== token.index : name !== token.name)) return;
    if (depth === tokens.length) this.state = 'inside';
    else if (isContainer) this.matchedDepth++;
    this.name = undefined;
    this.index = 0;
  }
}
