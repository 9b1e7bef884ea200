import { PagechainError, withContext } from '../../storage/errors.js';
import { excerpt } from '../json/value/scalar.js';
import { escapeToken } from '../json/value/value.js';

type Code = 'INVALID_FILTER' | 'INVALID_UPDATE' | 'INVALID_PIPELINE' | 'INVALID_POINTER' | 'INVALID_VALUE';

/** A place in a filter, an update or options. It makes the errors for what stands there, and only then its pointer. */
export class ErrorLocation {
  readonly depth: number;

  private constructor(
    private readonly code: Code,
    private readonly subject: string,
    private readonly parent: ErrorLocation | undefined,
    private readonly token: string | number,
  ) {
    this.depth = parent === undefined ? 0 : parent.depth + 1;
  }

  static rootOf(subject: string, code: Code): ErrorLocation {
    return new ErrorLocation(code, subject, undefined, '');
  }

  under(token: string | number): ErrorLocation {
    return new ErrorLocation(this.code, this.subject, this, token);
  }

  get pointer(): string {
    let pointer = '';
    for (let at: ErrorLocation = this; at.parent !== undefined; at = at.parent) {
      pointer = `/${escapeToken(String(at.token))}${pointer}`;
    }
    return pointer;
  }

  /** `problem` is one or two sentences, of which the last says what to do. */
  refuse(problem: string, code: Code | 'LIMIT' = this.code): PagechainError {
    return new PagechainError(code, `${this.description}: ${problem}`, { pointer: this.pointer });
  }

  /** For an argument or option of the wrong type. It has the same `code` and `pointer` as the other errors. */
  typeError(message: string): TypeError {
    return Object.assign(new TypeError(message), { code: this.code, pointer: this.pointer });
  }

  /** An error from another layer, with this place added. */
  locate(error: unknown): unknown {
    return withContext(error, this.description, { pointer: this.pointer });
  }

  /** Turns the error of a value, which has its own pointer, into an error of the whole argument. */
  restate(refusal: unknown): PagechainError {
    const { code, message, pointer } = refusal as PagechainError;
    return new PagechainError(code === 'LIMIT' ? code : this.code, `In ${this.subject}: ${message}`, { pointer });
  }

  private get description(): string {
    return this.parent === undefined ? `In ${this.subject}` : `In ${this.subject}, at ${excerpt(this.pointer)}`;
  }
}
