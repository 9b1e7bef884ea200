import { typeName } from '../json/value/members.js';

/** Wraps the caller's function, and rejects an async one: what came after its first await would run outside the call. */
export function synchronous<Arguments extends unknown[], Result>(
  work: (...given: Arguments) => Result,
  callName: string,
): (...given: Arguments) => Result {
  const notSynchronous = (): TypeError =>
    new TypeError(`${callName} takes a synchronous function. Await before calling it`);
  if (typeof work !== 'function' || typeName(work) !== 'Function') throw notSynchronous();
  return (...given) => {
    const result = work(...given);
    if (typeof (result as PromiseLike<unknown> | undefined)?.then === 'function') throw notSynchronous();
    return result;
  };
}
