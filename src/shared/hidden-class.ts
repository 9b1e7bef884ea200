const pinned: object[] = [];

/**
 * Keeps one blank instance of a class for good. When a garbage collection finds no instance, V8 drops the hidden class
 * and all code that it compiled for it. Between two queries there is none, and the next would run five times as long.
 * `blanks` are the least that the constructor can be called with.
 */
export function pinHiddenClass(type: new (...args: never[]) => object, ...blanks: unknown[]): void {
  pinned.push(Reflect.construct(type, blanks));
}
