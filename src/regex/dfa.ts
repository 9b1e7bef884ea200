import { Alphabet, EDGE } from './alphabet.js';
import { IS_EDGE, NO_CHARACTER, traitsOf } from './boundary.js';
import { MAX_CODE_UNIT } from './charset.js';
import { Nfa } from './nfa.js';
import { FAILED, MATCHED, type State, Table, UNKNOWN } from './table.js';
import type { Term } from './tree.js';

const INITIAL_WIDTH_BITS = 3;
const NO_ANSWERS: readonly number[] = [];

/** What the automata of one regex share. */
export interface Context {
  unicode: boolean;
  /** What one automaton may cache, in units of four bytes. */
  cellLimit: number;
  lookarounds: { holdsAt(text: string, index: number): boolean }[];
}

/**
 * `here`: is there a match that begins where the run does? `anywhere`: is there one at all?
 * `everywhere`: at which positions does one end?
 */
export type Goal = 'here' | 'anywhere' | 'everywhere';

/** Runs an NFA, remembering each step so that the next time costs one look-up. A full cache is emptied. */
export class Dfa {
  /** Whether a match may begin at any position. */
  readonly searches: boolean;
  private readonly nfa: Nfa;
  private alphabet: Alphabet;
  private table = new Table(INITIAL_WIDTH_BITS);

  constructor(
    term: Term,
    private readonly backward: boolean,
    private readonly goal: Goal,
    private readonly context: Context,
  ) {
    this.nfa = new Nfa(term, backward);
    this.searches = goal !== 'here' && !this.nfa.isAnchored();
    this.alphabet = new Alphabet(this.nfa, context.unicode);
  }

  /** The hot path: a forward run from `start`, for as long as the moves are known and plain. */
  matchForward(text: string, start: number): boolean {
    let row = this.startRow(start === 0 ? IS_EDGE : traitsOf(text.charCodeAt(start - 1)));
    const { moves } = this.table;
    const letters = this.alphabet.byCodeUnit;
    const { length } = text;
    let index = start;
    let move = UNKNOWN;
    for (; index < length; index++) {
      const unit = text.charCodeAt(index);
      move = unit < letters.length ? moves[row + letters[unit]] : UNKNOWN;
      if (move <= UNKNOWN) break;
      row = move;
    }
    if (index === length) move = moves[row + EDGE];
    return move === MATCHED || (move !== FAILED && this.run(text, index, row, undefined));
  }

  matchBackward(text: string, start: number): boolean {
    return this.run(text, start, this.startRow(traitsOf(this.characterAt(text, start))), undefined);
  }

  /** A bit for each position of the text, set where a match ends. */
  markMatches(text: string): Uint8Array {
    const marks = new Uint8Array((text.length >> 3) + 1);
    this.run(text, this.backward ? text.length : 0, this.startRow(IS_EDGE), marks);
    return marks;
  }

  private run(text: string, start: number, startRow: number, marks: Uint8Array | undefined): boolean {
    const { backward } = this;
    let index = start;
    let row = startRow;
    for (;;) {
      const codePoint = backward ? this.characterBefore(text, index) : this.characterAt(text, index);
      let move = this.table.moves[row + this.alphabet.peek(codePoint)];
      if (move === UNKNOWN) move = this.learn(row, codePoint);
      if (move === FAILED) return false;
      if (move === MATCHED) {
        if (marks) mark(marks, index);
        return true;
      }
      if (move > UNKNOWN) {
        if (marks && this.table.stateAt(move).followsMatch) mark(marks, index);
        const width = codePoint > MAX_CODE_UNIT ? 2 : 1;
        index += backward ? -width : width;
        row = move;
      } else {
        const { lookaroundIndex, rowIfHolds, rowIfNot } = this.table.questionAt(move);
        row = this.context.lookarounds[lookaroundIndex].holdsAt(text, index) ? rowIfHolds : rowIfNot;
      }
    }
  }

  private characterAt(text: string, index: number): number {
    if (index === text.length) return NO_CHARACTER;
    return this.context.unicode ? (text.codePointAt(index) as number) : text.charCodeAt(index);
  }

  private characterBefore(text: string, index: number): number {
    if (index === 0) return NO_CHARACTER;
    const pair = index > 1 ? this.characterAt(text, index - 2) : NO_CHARACTER;
    return pair > MAX_CODE_UNIT ? pair : text.charCodeAt(index - 1);
  }

  private startRow(traitsBehind: number): number {
    return this.table.startRows[traitsBehind] ?? this.addStartRow(traitsBehind);
  }

  private addStartRow(traitsBehind: number): number {
    const { nfa, table } = this;
    const lastTraits = traitsBehind & nfa.traits;
    const row = table.rowOf({ nfaStates: [nfa.start], lastTraits, answers: NO_ANSWERS, followsMatch: false });
    table.startRows[traitsBehind] = row;
    return row;
  }

  /** Works out and stores a move. The table may be replaced, so only the result is valid afterwards, not `row`. */
  private learn(row: number, codePoint: number): number {
    const { table } = this;
    const state = table.stateAt(row);
    if (table.cellCount + this.alphabet.cellCount > this.context.cellLimit) {
      this.alphabet = new Alphabet(this.nfa, this.context.unicode);
      this.table = new Table(table.widthBits);
    }
    const letter = this.alphabet.meet(codePoint);
    // Letters come one at a time, so twice the width is enough.
    if (letter >> table.widthBits > 0) this.table = new Table(table.widthBits + 1);
    const cell = (this.table === table ? row : this.table.rowOf(state)) + letter;
    const move = this.table.moves[cell] || this.computeMove(state, letter);
    this.table.moves[cell] = move;
    return move;
  }

  private computeMove(state: State, letter: number): number {
    const { nfa, table } = this;
    const { traits, sets } = this.alphabet.letters[letter];
    const { nfaStates, lastTraits, answers } = state;
    const step = nfa.step(nfaStates, { lastTraits, nextTraits: traits, nextSets: sets, answers });
    if (step.ask !== undefined) {
      const rowKnowing = (answer: number): number => table.rowOf({ ...state, answers: [...answers, answer] });
      return table.moveFor({
        lookaroundIndex: step.ask,
        rowIfHolds: rowKnowing(step.ask),
        rowIfNot: rowKnowing(~step.ask),
      });
    }
    const { accepts, states } = step;
    if (this.searches && !states.includes(nfa.start)) states.push(nfa.start);
    const isLast = letter === EDGE || states.length === 0;
    if (accepts && (isLast || this.goal !== 'everywhere')) return MATCHED;
    if (isLast) return FAILED;
    return table.rowOf({ nfaStates: states, lastTraits: traits, answers: NO_ANSWERS, followsMatch: accepts });
  }
}

function mark(marks: Uint8Array, index: number): void {
  marks[index >> 3] |= 1 << (index & 7);
}

export function isMarked(marks: Uint8Array, index: number): boolean {
  return (marks[index >> 3] & (1 << (index & 7))) !== 0;
}
