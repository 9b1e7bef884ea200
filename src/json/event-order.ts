import { PagechainError } from '../../storage/error.js';
import { MAX_DEPTH } from '../../storage/limits.js';
import { Refusal, tooDeep } from './value.js';

const ROOT = 0;
const ELEMENT = 1;
const KEY = 2;
const MEMBER_VALUE = 3;
const NOTHING = 4;

const EXPECTED = ['a value', 'a value or endArray', 'a key or endObject', "the member's value", 'nothing more'];

/** Follows the events that a sink receives, and refuses those that make no JSON value. */
export class EventOrder {
  private expected = ROOT;
  /** What each enclosing level expects once its open container has ended. */
  private readonly enclosing: number[] = [];

  get depth(): number {
    return this.enclosing.length;
  }

  /** Whether one whole value has passed. */
  get complete(): boolean {
    return this.expected === NOTHING;
  }

  /** Notes a scalar. Returns whether it is an element of an array. */
  value(): boolean {
    const { expected } = this;
    if (expected === ELEMENT) return true;
    if (expected === MEMBER_VALUE) this.expected = KEY;
    else if (expected === ROOT) this.expected = NOTHING;
    else throw this.misplaced('a value');
    return false;
  }

  key(): void {
    if (this.expected !== KEY) throw this.misplaced('a key');
    this.expected = MEMBER_VALUE;
  }

  /** Enters the container that `value` has just noted. */
  enter(isArray: boolean): void {
    if (this.enclosing.length >= MAX_DEPTH) throw Refusal.toError(tooDeep());
    this.enclosing.push(this.expected);
    this.expected = isArray ? ELEMENT : KEY;
  }

  leave(isArray: boolean): void {
    if (this.expected !== (isArray ? ELEMENT : KEY)) throw this.misplaced(isArray ? 'endArray' : 'endObject');
    this.expected = this.enclosing.pop() as number;
  }

  reset(): void {
    this.expected = ROOT;
    if (this.enclosing.length > 0) this.enclosing.length = 0;
  }

  private misplaced(event: string): PagechainError {
    return new PagechainError(
      'INVALID_JSON',
      `The events make no JSON value: expected ${EXPECTED[this.expected]}, but received ${event}`,
    );
  }
}
