// An application's tests may replace the global timers with fake ones, which never fire by themselves. This file loads
// with the package and keeps the real ones. Code that is loaded late would find the fakes.
import { scheduler } from 'node:timers/promises';

export const { nextTick } = process;
export const { setImmediate, clearImmediate, setTimeout, clearTimeout, setInterval, clearInterval } = globalThis;

/** Milliseconds on a clock that never goes back. Fake timers stop `hrtime` and `performance.now`, but not this one. */
export function now(): number {
  return process.uptime() * 1e3;
}

/** Lets the event loop run once. No library fakes this timer, so it also works if the fakes came before this package. */
export function nextTurn(): Promise<void> {
  return scheduler.yield();
}

/** Blocks this thread. */
export function sleep(ms: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}

/** In milliseconds, on a clock that all threads share. */
export function sharedTime(): number {
  const [seconds, nanoseconds] = process.hrtime();
  return seconds * 1e3 + nanoseconds / 1e6;
}
