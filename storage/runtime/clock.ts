// The time of day, by which documents expire and changes are dated. Tests fake it, and a worker thread must follow that.

let replacement: (() => number) | undefined;

/** Milliseconds since 1970. */
export function wallTime(): number {
  return replacement === undefined ? Date.now() : replacement();
}

/** `undefined` goes back to `Date.now`. */
export function replaceClock(clock: (() => number) | undefined): void {
  replacement = clock;
}

let lastSeen: unknown;
let isReplaced = false;

/** The time, if the application has replaced `Date.now`. */
export function fakedTime(): number | undefined {
  if (Date.now !== lastSeen) {
    lastSeen = Date.now;
    // Next.js only wraps the real clock, to stop a page that reads it from being rendered in advance.
    isReplaced = !/^function now\(\) \{\s+\[native code]/.test(String(Date.now)) && !process.env.NEXT_RUNTIME;
  }
  return isReplaced ? Date.now() : undefined;
}
