// A handle keeps its read transaction between calls, to save the next call from beginning one. That would keep a writer
// on the same thread from ever starting the log over, and would hide that writer's commits until it is renewed.
import { sharedByCopies } from './copies.js';

/** For each transaction that is kept in this thread, a function that ends it as soon as no read is using it. */
export const idleReads: Set<() => void> = sharedByCopies('idleReads', () => new Set());

export function endIdleReads(): void {
  if (idleReads.size > 0) for (const end of idleReads) end();
}
