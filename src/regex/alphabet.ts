import { NO_CHARACTER, traitsOf } from './boundary.js';
import { type CharSet, isSurrogate, MAX_CODE_UNIT } from './charset.js';
import type { Nfa } from './nfa.js';

/** The letter of a character that has not been met yet. No move is ever stored for it. */
const UNMET = 0;
/** The letter of `NO_CHARACTER`. */
export const EDGE = 1;

const ASCII_SIZE = 128;
const CELLS_PER_LETTER = 32;
const CELLS_PER_ENTRY = 8;

export interface Letter {
  traits: number;
  sets: ReadonlySet<CharSet>;
}

/** Sorts characters, as they are met, into letters: groups that an automaton cannot tell apart. */
export class Alphabet {
  readonly letters: Letter[];
  /** The letter of each code unit that is a character by itself. Grows to the highest one met. */
  byCodeUnit = new Uint16Array(ASCII_SIZE);
  /** Roughly the memory in use, in units of four bytes. */
  cellCount = 0;
  private readonly byCodePoint = new Map<number, number>();
  private readonly bySignature = new Map<string, number>();

  constructor(
    private readonly nfa: Nfa,
    private readonly unicode: boolean,
  ) {
    const edge: Letter = { traits: traitsOf(NO_CHARACTER) & nfa.traits, sets: new Set() };
    this.letters = [edge, edge];
  }

  peek(codePoint: number): number {
    if (codePoint === NO_CHARACTER) return EDGE;
    if (!this.standsAlone(codePoint)) return this.byCodePoint.get(codePoint) ?? UNMET;
    return codePoint < this.byCodeUnit.length ? this.byCodeUnit[codePoint] : UNMET;
  }

  meet(codePoint: number): number {
    const known = this.peek(codePoint);
    if (known !== UNMET) return known;
    const letter = this.classify(codePoint);
    if (this.standsAlone(codePoint)) {
      if (codePoint >= this.byCodeUnit.length) {
        const grown = new Uint16Array(2 ** (32 - Math.clz32(codePoint)));
        grown.set(this.byCodeUnit);
        this.byCodeUnit = grown;
      }
      this.byCodeUnit[codePoint] = letter;
    } else {
      this.byCodePoint.set(codePoint, letter);
      this.cellCount += CELLS_PER_ENTRY;
    }
    return letter;
  }

  private standsAlone(codePoint: number): boolean {
    return !this.unicode || (codePoint <= MAX_CODE_UNIT && !isSurrogate(codePoint));
  }

  private classify(codePoint: number): number {
    const traits = traitsOf(codePoint) & this.nfa.traits;
    const sets: CharSet[] = [];
    let signature = `${traits}`;
    let setIndex = 0;
    for (const set of this.nfa.sets) {
      if (set.has(codePoint)) {
        sets.push(set);
        signature += ` ${setIndex}`;
      }
      setIndex++;
    }
    let letter = this.bySignature.get(signature);
    if (letter === undefined) {
      letter = this.letters.push({ traits, sets: new Set(sets) }) - 1;
      this.bySignature.set(signature, letter);
      this.cellCount += CELLS_PER_LETTER + sets.length * CELLS_PER_ENTRY;
    }
    return letter;
  }
}
