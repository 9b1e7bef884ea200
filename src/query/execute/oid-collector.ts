import type { Probe } from '../plan/probe.js';

/** Reads the oids of probes into order, and spares a search that is asked again from reading them twice. */
export class OidCollector {
  private oids: Float64Array | undefined = undefined;
  private first = 0;
  private last = 0;
  private stateVersion = 0;
  /** A budget that has proved too small. After a write that is only a guess, and a wrong one costs a short scan. */
  private tooSmall = 0;

  /** Sorted, perhaps with repeats. `undefined` if that means reading more than `budget` entries. */
  oidsIn(
    probes: readonly Probe[],
    first: number,
    last: number,
    budget: number,
    stateVersion: number,
  ): Float64Array | undefined {
    const { oids } = this;
    if (oids !== undefined && stateVersion === this.stateVersion && first >= this.first && last === this.last) {
      const start = oids.findIndex((oid) => oid >= first);
      this.oids = oids.subarray(start < 0 ? oids.length : start);
    } else {
      this.oids = budget > this.tooSmall ? read(probes, first, last, budget) : undefined;
      if (this.oids === undefined) this.tooSmall = Math.max(this.tooSmall, budget);
    }
    this.first = first;
    this.last = last;
    this.stateVersion = stateVersion;
    return this.oids;
  }
}

function read(probes: readonly Probe[], first: number, last: number, budget: number): Float64Array | undefined {
  const oids: number[] = [];
  let left = budget;
  const add = (oid: number): boolean => {
    if (oid >= first && oid <= last) oids.push(oid);
    return --left > 0;
  };
  const isComplete = probes.every(({ index, ranges }) =>
    ranges.every((range) => index.eachOid(range, add) && --left > 0),
  );
  return isComplete ? new Float64Array(oids).sort() : undefined;
}
