import type { AST } from '@eslint-community/regexpp';
import { PagechainError } from '../../storage/errors.js';
import { type Context, Dfa } from './dfa.js';
import { type Literal, requiredLiteral } from './literal.js';
import { Lookaround } from './lookaround.js';
import { regexTooLarge } from './refusal.js';
import { checkBounds, parseStrictly } from './syntax.js';
import { parseTolerantly } from './tolerant.js';
import { buildTree, type Term, type Tree } from './tree.js';

/** A compiled regular expression. It keeps no position between calls, so one can serve any number of callers. */
export interface Regex {
  /** The pattern, as it was given. */
  readonly source: string;
  /** The flags, in alphabetical order. */
  readonly flags: string;
  /** Whether the pattern matches anywhere in `text`. Takes time in proportion to the length of `text`. */
  test(text: string): boolean;
}

const KNOWN_FLAGS = 'dgimsuy';

/** The cache of one regex, in units of four bytes: 4 MiB, shared out among its automata. */
const CACHE_CELLS = 1 << 20;
const MIN_CELLS_PER_AUTOMATON = 1 << 13;

/**
 * Compiles a regular expression that means what it means to `RegExp`, but never backtracks.
 *
 * @param flags Any of `i`, `m`, `s` and `u`. With `y` a match must begin at the start. `g` and `d` change nothing.
 * @throws `INVALID_REGEX` for bad syntax, a bad flag or a backreference; `LIMIT` for a pattern that is too large.
 * @example
 * compileRegex('^([a-z]+ ?)+$', 'i').test('No input can make this hang'); // true
 */
export function compileRegex(source: string, flags: string = ''): Regex {
  if (typeof flags !== 'string') throw new TypeError('The flags of a regex must be a string, such as "i"');
  checkFlags(flags);
  return compile(source, [...flags].sort().join(''), () => parseStrictly(source, flags.includes('u')));
}

/** Compiles a JSON Schema pattern: as with the `u` flag, but the looser syntax that it forbids (`\-`) is accepted. */
export function compilePattern(source: string): Regex {
  return compile(source, 'u', () => parseTolerantly(source));
}

function checkFlags(flags: string): void {
  for (const flag of flags) {
    const isRepeated = flags.indexOf(flag) !== flags.lastIndexOf(flag);
    if (KNOWN_FLAGS.includes(flag) && !isRepeated) continue;
    const problem = isRepeated ? 'is given twice' : 'is not supported';
    const advice = flag === 'v' ? 'Use "u" instead' : 'Use any of i, m, s and u, each once';
    throw new PagechainError('INVALID_REGEX', `The regex flag ${JSON.stringify(flag)} ${problem}. ${advice}`);
  }
}

function compile(source: string, flags: string, parse: () => AST.Pattern): Regex {
  if (typeof source !== 'string') throw new TypeError('A pattern must be a string. Of a RegExp, pass its source');
  checkBounds(source);
  try {
    const tree = buildTree(source, parse(), {
      ignoreCase: flags.includes('i'),
      multiline: flags.includes('m'),
      dotAll: flags.includes('s'),
      unicode: flags.includes('u'),
    });
    return new LinearRegex(source, flags, tree);
  } catch (error) {
    // Nesting is bounded, but the caller may have used most of the stack already.
    if (error instanceof RangeError) throw regexTooLarge(source, 'its groups nest too deep. Remove some brackets');
    throw error;
  }
}

class LinearRegex implements Regex {
  readonly #root: Term;
  readonly #context: Context;
  readonly #lookarounds: Lookaround[] = [];
  #dfa: Dfa | undefined = undefined;
  #literal: Literal | undefined = undefined;

  constructor(
    readonly source: string,
    readonly flags: string,
    { root, lookarounds }: Tree,
  ) {
    const cellLimit = Math.max(Math.floor(CACHE_CELLS / (1 + 2 * lookarounds.length)), MIN_CELLS_PER_AUTOMATON);
    this.#root = root;
    this.#context = { unicode: flags.includes('u'), cellLimit, lookarounds: this.#lookarounds };
    for (const body of lookarounds) this.#lookarounds.push(new Lookaround(body, this.#context));
  }

  test(text: string): boolean {
    if (typeof text !== 'string') throw new TypeError('A regex can only test a string');
    const dfa = this.#dfa ?? this.#prepare();
    const literal = this.#literal;
    let start = 0;
    if (literal !== undefined) {
      const found = text.indexOf(literal.text);
      if (found < 0 || literal.isWhole) return found >= 0;
      if (literal.isPrefix) start = found;
    }
    const lookarounds = this.#lookarounds;
    for (let index = 0; index < lookarounds.length; index++) lookarounds[index].forgetText();
    return dfa.matchForward(text, start);
  }

  /** Put off until the first test, because many patterns of a large schema never get one. */
  #prepare(): Dfa {
    const dfa = new Dfa(this.#root, false, this.flags.includes('y') ? 'here' : 'anywhere', this.#context);
    if (dfa.searches) this.#literal = requiredLiteral(this.#root);
    this.#dfa = dfa;
    return dfa;
  }
}
