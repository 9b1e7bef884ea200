import { clearTimeout, setTimeout } from '../../../storage/platform/timers.js';
import type { SharedPages } from '../../../storage/stores/layered-store.js';

interface Waiter {
  wake(): void;
}

/** The guests that wait for another's transaction. They share one thread, so none may block. The first to come goes first. */
export class WriteQueue {
  private readonly waiting = new Map<Waiter, { timer: ReturnType<typeof setTimeout>; hasTimedOut: boolean }>();

  constructor(private readonly shared: SharedPages) {}

  /** If this returns true, the waiter is woken when it should ask again. After `timeout`, its write may try, and fail. */
  mustWait(waiter: Waiter, timeout: number): boolean {
    const [first = waiter] = this.waiting.keys();
    const known = this.waiting.get(waiter);
    if (known?.hasTimedOut || (first === waiter && !this.shared.hasWriter)) {
      this.leave(waiter);
      return false;
    }
    if (known !== undefined) return true;
    const timer = setTimeout(() => {
      this.waiting.set(waiter, { timer, hasTimedOut: true });
      waiter.wake();
    }, timeout);
    this.waiting.set(waiter, { timer, hasTimedOut: false });
    return true;
  }

  leave(waiter: Waiter): void {
    clearTimeout(this.waiting.get(waiter)?.timer);
    if (this.waiting.delete(waiter)) this.wakeFirst();
  }

  /** Must follow the end of each transaction. */
  wakeFirst(): void {
    const [first] = this.waiting.keys();
    first?.wake();
  }
}
