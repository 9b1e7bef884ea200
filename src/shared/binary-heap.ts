/** Puts `entry` in place of the heap's first, and restores the order. */
export function siftDown<Entry>(heap: Entry[], entry: Entry, order: (left: Entry, right: Entry) => number): void {
  let at = 0;
  for (let child = 1; child < heap.length; child = 2 * at + 1) {
    if (child + 1 < heap.length && order(heap[child + 1], heap[child]) < 0) child++;
    if (order(entry, heap[child]) <= 0) break;
    heap[at] = heap[child];
    at = child;
  }
  heap[at] = entry;
}

/** Adds `entry` to the heap. */
export function siftUp<Entry>(heap: Entry[], entry: Entry, order: (left: Entry, right: Entry) => number): void {
  let at = heap.length;
  for (; at > 0 && order(entry, heap[(at - 1) >> 1]) < 0; at = (at - 1) >> 1) heap[at] = heap[(at - 1) >> 1];
  heap[at] = entry;
}
