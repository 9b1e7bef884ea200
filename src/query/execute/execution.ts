// Runs the planner's strategy. All plans of a query give the same matches in the same order, so a match is known by its
// number, and whichever plan reaches the next number first delivers it.
import { pinHiddenClass } from '../../shared/hidden-class.js';
import type { Plan, Query } from '../plan/plan.js';
import { type Strategy, strategyFor } from '../plan/planner.js';
import { type Reader, Run } from './run.js';
import type { Examined } from './sources/source.js';

/** The plan that is expected to win may spend this many times as much as each of the others. */
const FAVORITE_SHARE = 2;

/** The matches of a query, a batch at a time. It can be used only until the next write. */
export class Execution {
  /** The run that took the latest step. Its batch has the current matches in the slots from `start` up to `end`. */
  run: Run;
  start = 0;
  end = 0;
  private readonly runs: Run[] = [];
  /** The runs of the strategy's contenders. Empty once the fallback runs alone. */
  private racing: Run[] = [];
  private isDone = false;
  /** The number of the next match to deliver. */
  private next: number;

  constructor(
    private readonly query: Query,
    private strategy: Strategy,
    private readonly reader: Reader,
  ) {
    this.run = this.begin();
    this.next = query.skip;
  }

  /** What all runs have read so far. */
  get examined(): Examined {
    const examined = { keys: 0, documents: 0 };
    for (const { keys, documents } of this.runs) {
      examined.keys += keys;
      examined.documents += documents;
    }
    return examined;
  }

  /** Moves to the next matches. Returns false if there are none. */
  advance(): boolean {
    const { end } = this.query;
    while (!this.isDone && this.next < end) {
      if (this.racing.length > 0) this.run = this.nextInRace();
      const { run } = this;
      run.step(this.next);
      this.isDone = run.isDone;
      const last = Math.min(run.matchCount, end);
      if (last <= this.next) continue;
      const batchStart = run.matchCount - run.batch.size;
      this.start = this.next - batchStart;
      this.end = last - batchStart;
      this.next = last;
      return true;
    }
    return false;
  }

  /** Counts all matches, and delivers none. */
  count(): number {
    const { run } = this;
    while (!run.isDone) run.step(Number.POSITIVE_INFINITY);
    return run.matchCount;
  }

  close(): void {
    for (const run of this.runs) run.close();
  }

  private nextInRace(): Run {
    const { contenders, budget, fallback } = this.strategy;
    let total = 0;
    let best = 0;
    let lowest = Number.POSITIVE_INFINITY;
    for (let rank = 0; rank < contenders.length; rank++) {
      const { spent } = this.racing[rank];
      const weighted = Math.max(spent, contenders[rank].startCost) * (rank === 0 ? 1 : FAVORITE_SHARE);
      total += spent;
      if (weighted >= lowest) continue;
      lowest = weighted;
      best = rank;
    }
    if (total < budget) return this.racing[best];
    this.racing = [];
    if (!this.strategy.isProvisional) return this.runOf(fallback);
    this.strategy = strategyFor(this.query);
    return this.begin();
  }

  /** Returns the run that takes the strategy's first step. */
  private begin(): Run {
    const { contenders, fallback } = this.strategy;
    if (contenders.length === 0) return this.runOf(fallback);
    this.racing = contenders.map(({ plan }) => this.runOf(plan));
    return this.racing[0];
  }

  private runOf(plan: Plan): Run {
    const { runs } = this;
    // A query has one scan, which goes on from where a first try left it.
    const isSame = (run: Run): boolean => run.plan === plan || (isScan(run.plan) && isScan(plan));
    return runs.find(isSame) ?? runs[runs.push(new Run(plan, this.query, this.reader)) - 1];
  }
}

function isScan({ access }: Plan): boolean {
  return access.kind === 'directory';
}

pinHiddenClass(Execution, { documents: {} }, { contenders: [], fallback: { access: { kind: 'directory' } } }, {});
