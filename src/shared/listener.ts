import { warn } from '../../storage/platform/index.js';

/** An application's listener with its error handler. Nothing that either of them throws reaches the caller. */
export class Listener<Value> {
  private readonly listener: (value: Value) => unknown;
  private readonly onError: ((error: unknown) => unknown) | undefined;

  constructor(
    listener: unknown,
    onError: unknown,
    private readonly callName: string,
  ) {
    if (typeof listener !== 'function') throw new TypeError(`${callName} needs a listener, which is a function`);
    if (onError !== undefined && typeof onError !== 'function') {
      throw new TypeError('The option onError must be a function');
    }
    this.listener = listener as (value: Value) => unknown;
    this.onError = onError as ((error: unknown) => unknown) | undefined;
  }

  call(value: Value): void {
    attempt(this.listener, value, this.report);
  }

  readonly report = (error: unknown): void => {
    if (this.onError === undefined) this.warn(error);
    else attempt(this.onError, error, this.warn);
  };

  private readonly warn = (error: unknown): void => {
    warn(`An error occurred in ${this.callName}(). Pass onError to handle it`, error);
  };
}

/** Calls a function that may be async, and passes on what it throws or rejects with. */
function attempt<Value>(call: (value: Value) => unknown, value: Value, onFailure: (error: unknown) => void): void {
  try {
    const result = call(value) as PromiseLike<unknown> | undefined;
    if (typeof result?.then === 'function') result.then(undefined, onFailure);
  } catch (error) {
    onFailure(error);
  }
}
