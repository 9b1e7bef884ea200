import { inspect, isDeepStrictEqual } from 'node:util';
import { MongoServerError } from 'mongodb';
import { PagechainError } from '../../../src/index.js';

const MAX_SHOWN = 10;

/** What a call returned, or the message with which it was rejected. Any other exception ends the run. */
export type Outcome = { readonly value: unknown } | { readonly error: string };

export async function outcomeOf(call: () => unknown): Promise<Outcome> {
  try {
    return { value: comparable(await call()) };
  } catch (error) {
    if (error instanceof PagechainError || error instanceof MongoServerError) return { error: error.message };
    throw error;
  }
}

/** The two sides differ in the classes of integers and bytes, which is no difference in value. */
function comparable(value: unknown): unknown {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  if (value instanceof Uint8Array) return Uint8Array.from(value);
  if (Array.isArray(value)) return value.map(comparable);
  if (typeof value !== 'object' || value === null || value instanceof Date) return value;
  return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, comparable(field)]));
}

/** Two errors agree whatever their messages, and two objects whatever the order of their fields. */
export function agree(left: Outcome, right: Outcome): boolean {
  return 'error' in left ? 'error' in right : isDeepStrictEqual(left, right);
}

/** Counts the comparisons of one suite, and prints the first differences. */
export class Tally {
  differenceCount = 0;
  private agreementCount = 0;
  private errorCount = 0;
  private readonly documented = new Map<string, number>();

  constructor(private readonly name: string) {}

  /**
   * `input` is printed if the outcomes differ. `explain` is asked then, and returns the subject under which
   * the manual lists that difference, if it does.
   */
  compare(input: object, ours: Outcome, theirs: Outcome, explain?: () => string | undefined): void {
    if (agree(ours, theirs)) {
      this.agreementCount++;
      if ('error' in ours) this.errorCount++;
      return;
    }
    const subject = explain?.();
    if (subject !== undefined) this.documented.set(subject, (this.documented.get(subject) ?? 0) + 1);
    else if (this.differenceCount++ < MAX_SHOWN) {
      console.error(`\nA difference in ${this.name}:`);
      for (const [name, part] of Object.entries({ ...input, ours, theirs })) {
        console.error(
          `  ${name}: ${inspect(part, { depth: null, breakLength: Number.POSITIVE_INFINITY, compact: true })}`,
        );
      }
    }
  }

  get summary(): string {
    const lines = Array.from(this.documented, ([subject, count]) => `\n  ${count} differ as documented: ${subject}`);
    const agreements = `${this.agreementCount} agree (${this.errorCount} of them on an error)`;
    return `${this.name}: ${agreements}, ${this.differenceCount} differ${lines.join('')}`;
  }
}
