import { holdsBetween, IS_EDGE } from './boundary.js';
import type { CharSet } from './charset.js';
import type { Term } from './tree.js';

type Condition = Extract<Term, { kind: 'set' | 'boundary' | 'lookaround' }>;

const NO_STATE = -1;
/** The first state to be added. */
const ACCEPTING = 0;

/** What is known of one position in the text. */
export interface Position {
  /** The traits of the character just read, and of the one to be read next. */
  lastTraits: number;
  nextTraits: number;
  /** The sets that hold the next character. */
  nextSets: ReadonlySet<CharSet>;
  /** The lookarounds that have been tried here: the index of one that holds, the `~index` of one that does not. */
  answers: readonly number[];
}

/** Either a lookaround that has to be tried first, or whether a match ends here and the states after the character. */
export type Step = { ask: number } | { ask?: undefined; accepts: boolean; states: number[] };

/** A Thompson automaton that reads a term from left to right, or `backward`. */
export class Nfa {
  readonly start: number;
  readonly sets = new Set<CharSet>();
  /** The traits that some boundary looks at. Leaving out the others makes fewer DFA states. */
  traits = 0;

  // A state leads to `passed` where its condition holds (or it has none), and to `skipped` in any case.
  private readonly conditions: (Condition | undefined)[] = [];
  private readonly passed: number[] = [];
  private readonly skipped: number[] = [];
  /** The number of the step that last visited each state, and that last reached it by a character. */
  private readonly visitedIn: number[] = [];
  private readonly reachedIn: number[] = [];
  private stepCount = 0;

  constructor(
    term: Term,
    private readonly backward: boolean,
  ) {
    this.start = this.compile(term, this.add(undefined, NO_STATE));
  }

  /** Whether a match can only begin where the reading of the text begins. */
  isAnchored(): boolean {
    const where = this.backward ? 'after' : 'before';
    const reached = new Set([this.start]);
    for (const state of reached) {
      const condition = this.conditions[state];
      if (state === ACCEPTING || condition?.kind === 'set') return false;
      const boundary = condition?.kind === 'boundary' ? condition.boundary : undefined;
      if (boundary?.where !== where || boundary.traits !== IS_EDGE) reached.add(this.passed[state]);
      if (this.skipped[state] !== NO_STATE) reached.add(this.skipped[state]);
    }
    return true;
  }

  /** Advances all of `from` over one position. No state is visited twice, which is what keeps matching linear. */
  step(from: readonly number[], { lastTraits, nextTraits, nextSets, answers }: Position): Step {
    const { conditions, passed, skipped, visitedIn, reachedIn } = this;
    const stepNumber = ++this.stepCount;
    const before = this.backward ? nextTraits : lastTraits;
    const after = this.backward ? lastTraits : nextTraits;
    const pending = from.slice();
    const states: number[] = [];
    for (let state = pending.pop(); state !== undefined; state = pending.pop()) {
      if (state === NO_STATE || visitedIn[state] === stepNumber) continue;
      visitedIn[state] = stepNumber;
      if (skipped[state] !== NO_STATE) pending.push(skipped[state]);
      const condition = conditions[state];
      const next = passed[state];
      if (condition === undefined) {
        pending.push(next);
      } else if (condition.kind === 'set') {
        if (reachedIn[next] === stepNumber || !nextSets.has(condition.set)) continue;
        reachedIn[next] = stepNumber;
        states.push(next);
      } else if (condition.kind === 'boundary') {
        if (holdsBetween(condition.boundary, before, after)) pending.push(next);
      } else {
        const holds = answers.includes(condition.lookaroundIndex);
        if (!holds && !answers.includes(~condition.lookaroundIndex)) return { ask: condition.lookaroundIndex };
        if (holds !== condition.negate) pending.push(next);
      }
    }
    return { accepts: visitedIn[ACCEPTING] === stepNumber, states };
  }

  private add(condition: Condition | undefined, passed: number, skipped: number = NO_STATE): number {
    if (condition?.kind === 'set') this.sets.add(condition.set);
    if (condition?.kind === 'boundary') this.traits |= condition.boundary.traits;
    this.passed.push(passed);
    this.skipped.push(skipped);
    this.visitedIn.push(0);
    this.reachedIn.push(0);
    return this.conditions.push(condition) - 1;
  }

  /** Adds the states of `term`, leading on to `next`, and returns the first of them. */
  private compile(term: Term, next: number): number {
    switch (term.kind) {
      case 'sequence': {
        let first = next;
        for (const part of this.backward ? term.terms : term.terms.toReversed()) first = this.compile(part, first);
        return first;
      }
      case 'choice': {
        let first = NO_STATE;
        for (const option of term.terms) {
          const entry = this.compile(option, next);
          first = first === NO_STATE ? entry : this.add(undefined, entry, first);
        }
        return first;
      }
      case 'repeat':
        return this.compileRepeat(term.term, term.min, term.max, next);
      default:
        return this.add(term, next);
    }
  }

  private compileRepeat(term: Term, min: number, max: number, next: number): number {
    let first = next;
    let requiredCount = min;
    if (max === Infinity) {
      const loop = this.add(undefined, NO_STATE, next);
      this.passed[loop] = this.compile(term, loop);
      first = min === 0 ? loop : this.passed[loop];
      requiredCount--;
    } else {
      // Each optional copy skips straight to `next`, so that `x{0,1000}` has one live state and not a thousand.
      for (let count = min; count < max; count++) {
        first =
          term.kind === 'set' ? this.add(term, first, next) : this.add(undefined, this.compile(term, first), next);
      }
    }
    for (let count = 0; count < requiredCount; count++) first = this.compile(term, first);
    return first;
  }
}
