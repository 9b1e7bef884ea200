import { clock } from '../../../storage/platform/index.js';

export const START = Date.UTC(2030, 0);

interface Task {
  due: number;
  readonly interval: number | undefined;
  readonly run: () => void;
}

/** Stands in for the platform's clock. Time passes, and tasks run, only in `advance`. */
export class SimulatedClock {
  private time = START;
  private readonly tasks = new Set<Task>();

  /** Runs `work` under this clock. */
  rule(work: () => void): void {
    const real = { ...clock };
    clock.wallTime = () => this.time;
    clock.tick = () => this.time - START;
    clock.defer = (run) => void this.schedule(run, undefined);
    clock.soon = (run) => this.schedule(run, undefined);
    clock.every = (interval, run) => this.schedule(run, interval);
    try {
      work();
    } finally {
      Object.assign(clock, real);
    }
  }

  /** As on a busy machine, a repeating task runs once however many times it was due. */
  advance(milliseconds: number): void {
    this.time += milliseconds;
    for (const task of this.tasks) {
      if (task.due > this.time) continue;
      if (task.interval === undefined) this.tasks.delete(task);
      else task.due = this.time + task.interval;
      task.run();
    }
  }

  private schedule(run: () => void, interval: number | undefined): () => void {
    const task = { due: this.time + (interval ?? 0), interval, run };
    this.tasks.add(task);
    return () => this.tasks.delete(task);
  }
}
