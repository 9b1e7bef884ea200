import { PagechainError } from '../../../storage/errors.js';
import { MAX_DEPTH } from '../../../storage/limits.js';
import { joinTokens, Refusal, tooDeep } from './value.js';

const ROOT = 0;
const ELEMENT = 1;
const KEY = 2;
const MEMBER_VALUE = 3;
const NOTHING = 4;

const EXPECTED = ['a value', 'a value or endArray', 'a key or endObject', "the member's value", 'nothing more'];

/** Follows the events that a sink receives, and refuses those that make no JSON value. */
export class EventOrder {
  private expected = ROOT;
  /** The name or index that the innermost container has reached, and the same for those around it. */
  private token: string | number = '';
  private readonly outerTokens: (string | number)[] = [];
  /** What is expected once the outermost container has ended. */
  private afterRoot = ROOT;

  get depth(): number {
    return this.outerTokens.length;
  }

  /** Whether one whole value has passed. */
  get complete(): boolean {
    return this.expected === NOTHING;
  }

  /** Points at the value or key that was noted last. */
  get pointer(): string {
    const tokens = [...this.outerTokens, this.token].slice(1);
    return joinTokens(tokens);
  }

  /** Notes a scalar. Returns whether it is an element of an array. */
  value(): boolean {
    const { expected } = this;
    if (expected === ELEMENT) {
      this.token = (this.token as number) + 1;
      return true;
    }
    if (expected === MEMBER_VALUE) this.expected = KEY;
    else if (expected === ROOT) this.expected = NOTHING;
    else throw this.misplaced('a value');
    return false;
  }

  key(name: string): void {
    if (this.expected !== KEY) throw this.misplaced('a key');
    this.expected = MEMBER_VALUE;
    this.token = name;
  }

  /** Enters the container that `value` has just noted. */
  enter(isArray: boolean): void {
    const { depth } = this;
    if (depth >= MAX_DEPTH) throw Refusal.toError(tooDeep(), this.pointer);
    if (depth === 0) this.afterRoot = this.expected;
    this.outerTokens.push(this.token);
    this.token = isArray ? -1 : '';
    this.expected = isArray ? ELEMENT : KEY;
  }

  leave(isArray: boolean): void {
    if (this.expected !== (isArray ? ELEMENT : KEY)) throw this.misplaced(isArray ? 'endArray' : 'endObject');
    this.token = this.outerTokens.pop() as string | number;
    if (this.depth === 0) this.expected = this.afterRoot;
    else this.expected = typeof this.token === 'number' ? ELEMENT : KEY;
  }

  /** Notes that no more events will come. */
  end(): void {
    if (!this.complete) throw this.misplaced('no more events');
  }

  reset(): void {
    this.expected = ROOT;
    if (this.depth > 0) this.outerTokens.length = 0;
  }

  private misplaced(event: string): PagechainError {
    return new PagechainError(
      'INVALID_JSON',
      `The events make no JSON value: expected ${EXPECTED[this.expected]}, but received ${event}`,
    );
  }
}
