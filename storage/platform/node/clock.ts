import type { Clock } from '../interface/platform.js';
import { clearImmediate, clearInterval, nextTick, now, setImmediate, setInterval } from './timers.js';

// Taken now, so that an application's fake timers cannot freeze a handle on an old state.
const { hrtime } = process;

export const clock: Clock = {
  wallTime: () => Date.now(),
  tick() {
    // This is the cheapest clock that Node has.
    const time = hrtime();
    return ((time[0] & 0xfffff) << 10) | (time[1] >>> 20);
  },
  now,
  defer: nextTick,
  soon(task) {
    const immediate = setImmediate(task);
    return () => clearImmediate(immediate);
  },
  every(milliseconds, task) {
    const timer = setInterval(task, milliseconds);
    return () => clearInterval(timer);
  },
};

let lastSeen: unknown;
let isReplaced = false;

/** The time, if the application has replaced `Date.now`, as tests do. A worker thread must follow that. */
export function fakedTime(): number | undefined {
  if (Date.now !== lastSeen) {
    lastSeen = Date.now;
    // Next.js only wraps the real clock, to stop a page that reads it from being rendered in advance.
    isReplaced = !/^function now\(\) \{\s+\[native code]/.test(String(Date.now)) && !process.env.NEXT_RUNTIME;
  }
  return isReplaced ? Date.now() : undefined;
}
