// A move is the offset of the next state's row, or one of these.
export const UNKNOWN = 0;
export const MATCHED = -1;
export const FAILED = -2;
/** This move and those below it stand for questions. */
const FIRST_QUESTION = -3;

const INITIAL_CELLS = 128;
const CELLS_PER_STATE = 48;

/** A state of the DFA. */
export interface State {
  nfaStates: readonly number[];
  lastTraits: number;
  answers: readonly number[];
  /** Whether a match ended just before the character that led here. */
  followsMatch: boolean;
}

/** A move that depends on a lookaround. Either row is tried again at the same position, knowing the answer. */
export interface Question {
  lookaroundIndex: number;
  rowIfHolds: number;
  rowIfNot: number;
}

/** The part of a DFA that has been built so far: a row for each state, with a move for each letter. */
export class Table {
  moves = new Int32Array(INITIAL_CELLS);
  /** Roughly the memory in use, in units of four bytes. */
  cellCount = 0;
  /** The row that a run starts in, by the traits of the character behind it. */
  readonly startRows: number[] = [];
  private readonly states: State[] = [];
  private readonly questions: Question[] = [];
  private readonly rowsByHash = new Map<number, number[]>();

  /** Rows are `2 ** widthBits` moves wide. */
  constructor(readonly widthBits: number) {}

  stateAt(row: number): State {
    return this.states[(row >> this.widthBits) - 1];
  }

  rowOf(state: State): number {
    const hash = hashOf(state);
    const candidates = this.rowsByHash.get(hash);
    const known = candidates?.find((row) => isSame(this.stateAt(row), state));
    if (known !== undefined) return known;

    // Row 0 stays unused, because that move is `UNKNOWN`.
    const row = this.states.push(state) << this.widthBits;
    const width = 1 << this.widthBits;
    if (row + width > this.moves.length) {
      const grown = new Int32Array(2 * (row + width));
      grown.set(this.moves);
      this.moves = grown;
    }
    if (candidates) candidates.push(row);
    else this.rowsByHash.set(hash, [row]);
    this.cellCount += CELLS_PER_STATE + 2 * (width + state.nfaStates.length + state.answers.length);
    return row;
  }

  moveFor(question: Question): number {
    this.cellCount += CELLS_PER_STATE;
    return FIRST_QUESTION - (this.questions.push(question) - 1);
  }

  questionAt(move: number): Question {
    return this.questions[FIRST_QUESTION - move];
  }
}

function hashOf({ nfaStates, lastTraits, answers }: State): number {
  // A sum, because the NFA states come in any order.
  let hash = lastTraits;
  for (const state of nfaStates) hash = (hash + scramble(state)) | 0;
  for (const answer of answers) hash = scramble(hash ^ answer);
  return hash >> 2;
}

function scramble(value: number): number {
  const spread = Math.imul(value + 1, 0x2c1b3c6d);
  return Math.imul(spread ^ (spread >>> 15), 0x297a2d39);
}

function isSame(a: State, b: State): boolean {
  return (
    a.lastTraits === b.lastTraits &&
    a.followsMatch === b.followsMatch &&
    isSameSet(a.nfaStates, b.nfaStates) &&
    isSameSet(a.answers, b.answers)
  );
}

function isSameSet(a: readonly number[], b: readonly number[]): boolean {
  if (a.length !== b.length) return false;
  if (a.every((value, index) => value === b[index])) return true;
  const members = new Set(a);
  return b.every((value) => members.has(value));
}
