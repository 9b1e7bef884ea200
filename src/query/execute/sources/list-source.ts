import { pinHiddenClass } from '../../../shared/hidden-class.js';
import type { Candidates, Source } from './source.js';

/** Produces a list of oids without its repeats, which must be neighbours. */
export class ListSource implements Source {
  private next = 0;

  constructor(private readonly oids: Float64Array) {}

  read(output: Candidates, count: number): boolean {
    const { oids } = this;
    const end = Math.min(oids.length, this.next + count);
    for (let at = this.next; at < end; at++) {
      if (at === 0 || oids[at] !== oids[at - 1]) output.oids[output.size++] = oids[at];
    }
    this.next = end;
    return end < oids.length;
  }
}

pinHiddenClass(ListSource);
