import { siftDown } from '../../shared/binary-heap.js';
import { bestFirst, type Scored } from '../scored.js';

const worstFirst = (left: Scored, right: Scored): number => bestFirst(right, left);

/** Keeps the best of what it is given in any order. Its threshold is always exact, since each step below it saves a read. */
export class Best {
  /** Nothing with a lower score is among the best. */
  threshold: number = Number.NEGATIVE_INFINITY;
  /** Once it is full, a heap with the worst on top. */
  private readonly kept: Scored[] = [];

  constructor(private readonly count: number) {}

  get isFull(): boolean {
    return this.kept.length === this.count;
  }

  add(oid: number, score: number): void {
    if (score < this.threshold) return;
    const { kept } = this;
    const entry = { oid, score };
    if (!this.isFull) {
      if (kept.push(entry) < this.count) return;
      kept.sort(worstFirst);
    } else if (bestFirst(entry, kept[0]) < 0) {
      siftDown(kept, entry, worstFirst);
    }
    this.threshold = kept[0].score;
  }

  sorted(): Scored[] {
    return this.kept.toSorted(bestFirst);
  }
}
