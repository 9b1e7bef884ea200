import { isDeepStrictEqual } from 'node:util';

/** A cost for each contender, by name. Lower is better. */
export type Figures = Record<string, number>;

/** Runs the part of a turn that counts. */
export type Clock = <Result>(work: () => Result) => Result;

/** Takes one turn, and returns a result that must equal everyone else's. */
export type Turn = (clock: Clock) => unknown;

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export const WARM_UP_MS = 700;

/** Runs `work` untimed, until caches are full and V8 has had time to compile it. */
export function warmUp<Result>(work: () => Result, milliseconds: number = WARM_UP_MS): Result {
  for (const start = performance.now(); ; ) {
    const result = work();
    if (performance.now() - start > milliseconds) return result;
  }
}

/** Contenders take turns, and a different one starts each round. Returns each one's median milliseconds. */
export function race(turns: Record<string, Turn>, roundCount: number): Figures {
  const names = Object.keys(turns);
  const times = names.map((): number[] => []);
  for (let round = 0; round < roundCount; round++) {
    const results: unknown[] = [];
    for (let place = 0; place < names.length; place++) {
      const index = (round + place) % names.length;
      results[index] = turns[names[index]]((work) => {
        // Nobody pays for another's garbage.
        globalThis.gc?.();
        const start = performance.now();
        const result = work();
        times[index].push(performance.now() - start);
        return result;
      });
    }
    expectAgreement(Object.fromEntries(names.map((name, index) => [name, results[index]])));
  }
  return Object.fromEntries(names.map((name, index) => [name, median(times[index])]));
}

export function expectAgreement(results: Record<string, unknown>): void {
  const [[firstName, first], ...others] = Object.entries(results);
  if (first === undefined) throw new Error(`${firstName} gave no result`);
  for (const [name, result] of others) {
    if (!isDeepStrictEqual(result, first)) throw new Error(`${name} and ${firstName} gave different results`);
  }
}

export function mapValues<From, To>(
  record: Record<string, From>,
  map: (value: From, name: string) => To,
): Record<string, To> {
  return Object.fromEntries(Object.entries(record).map(([name, value]) => [name, map(value, name)]));
}

/** From milliseconds for all to microseconds for each. */
export function microsecondsEach(figures: Figures, count: number): Figures {
  return mapValues(figures, (milliseconds) => (milliseconds * 1000) / count);
}

/** Like `race`, for turns that await and are timed as a whole. A first round warms everyone up. */
export async function raceAwaiting(turns: Record<string, () => unknown>, roundCount: number): Promise<Figures> {
  const times = mapValues(turns, (): number[] => []);
  for (let round = 0; round <= roundCount; round++) {
    const results: Record<string, unknown> = {};
    for (const [name, turn] of Object.entries(turns)) {
      const start = performance.now();
      results[name] = await turn();
      if (round > 0) times[name].push(performance.now() - start);
    }
    expectAgreement(results);
  }
  return mapValues(times, median);
}

/** Makes one call in each turn of the event loop, as a server does, and returns the last result. */
export function eachTurn(count: number, call: (index: number) => unknown): Promise<unknown> {
  return new Promise((resolve, reject) => {
    let index = 0;
    const next = (result?: unknown): void => void (index === count ? resolve(result) : setImmediate(turn));
    const turn = (): void => {
      const result = call(index++);
      if (result instanceof Promise) result.then(next, reject);
      else next(result);
    };
    next();
  });
}
