import { PagechainError, withContext } from '../../storage/errors.js';
import { excerpt } from '../json/value/scalar.js';
import { escapeToken } from '../json/value/value.js';

type Code = 'INVALID_FILTER' | 'INVALID_UPDATE' | 'INVALID_POINTER';

/** A place in a filter, an update or options, for refusing what stands there. Its pointer is made only then. */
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

  /** An error from another layer, with this place added. */
  locate(error: unknown): unknown {
    return withContext(error, this.description, { pointer: this.pointer });
  }

  /** The refusal of a value, which has its own pointer, as a refusal of the whole. */
  restate(refusal: unknown): PagechainError {
    const { code, message, pointer } = refusal as PagechainError;
    return new PagechainError(code === 'LIMIT' ? code : this.code, `In ${this.subject}: ${message}`, { pointer });
  }

  private get description(): string {
    return this.parent === undefined ? `In ${this.subject}` : `In ${this.subject}, at ${excerpt(this.pointer)}`;
  }
}
