import type { AST } from '@eslint-community/regexpp';
import { MAX_REGEX_STATES } from '../../storage/limits.js';
import { type Boundary, IS_EDGE, IS_FOLDED_WORD, IS_LINE_TERMINATOR, IS_WORD } from './boundary.js';
import { CharSet, complement, DIGITS, FOLDED_WORD, LINE_TERMINATORS, type Members, SPACES, WORD } from './charset.js';
import { invalidRegex, regexTooLarge } from './refusal.js';

export interface Flags {
  ignoreCase: boolean;
  multiline: boolean;
  dotAll: boolean;
  unicode: boolean;
}

/** A pattern with its flags applied, and without captures or laziness, which cannot change whether it matches. */
export type Term = { stateCount: number } & (
  | { kind: 'set'; set: CharSet }
  | { kind: 'boundary'; boundary: Boundary }
  | { kind: 'lookaround'; lookaroundIndex: number; negate: boolean }
  | { kind: 'sequence'; terms: Term[] }
  | { kind: 'choice'; terms: Term[] }
  | { kind: 'repeat'; term: Term; min: number; max: number }
);

export interface LookaroundBody {
  term: Term;
  behind: boolean;
}

export interface Tree {
  root: Term;
  lookarounds: LookaroundBody[];
}

const EMPTY: Term = { kind: 'sequence', terms: [], stateCount: 0 };

/** A lookaround has automata and a bit per position of its own, so it counts for more than its body. */
const STATES_PER_LOOKAROUND = 50;

/** Sizes are multiplied here, not written out, so a pattern that is too large is refused at once. */
export function buildTree(source: string, pattern: AST.Pattern, flags: Flags): Tree {
  const builder = new TreeBuilder(source);
  const root = builder.choice(pattern.alternatives, flags);
  const { lookarounds } = builder;
  const stateCount = lookarounds.reduce((sum, { term }) => sum + term.stateCount + STATES_PER_LOOKAROUND, 0);
  if (root.stateCount + stateCount > MAX_REGEX_STATES) {
    throw regexTooLarge(
      source,
      `with its repetitions written out it needs more than ${MAX_REGEX_STATES} states. Lower the counts in {…}, or use * or + and check the length apart`,
    );
  }
  return { root, lookarounds };
}

class TreeBuilder {
  readonly lookarounds: LookaroundBody[] = [];
  /** Equal sets are shared, because classifying a character costs one test per distinct set. */
  private readonly sets = new Map<string, Term>();

  constructor(private readonly source: string) {}

  choice(alternatives: AST.Alternative[], flags: Flags): Term {
    const options: Term[] = [];
    for (const { elements } of alternatives) {
      const terms: Term[] = [];
      for (const element of elements) {
        const term = this.element(element, flags);
        if (term.kind === 'sequence') for (const inner of term.terms) terms.push(inner);
        else terms.push(term);
      }
      options.push(terms.length === 1 ? terms[0] : { kind: 'sequence', terms, stateCount: countStates(terms) });
    }
    if (options.length === 1) return options[0];
    return { kind: 'choice', terms: options, stateCount: countStates(options) + options.length - 1 };
  }

  private element(node: AST.Element, flags: Flags): Term {
    switch (node.type) {
      case 'CapturingGroup':
        return this.choice(node.alternatives, flags);
      case 'Group':
        return this.choice(node.alternatives, node.modifiers ? modify(flags, node.modifiers) : flags);
      case 'Quantifier':
        return repeat(this.element(node.element, flags), node.min, node.max);
      case 'Assertion': {
        if (!('alternatives' in node)) return { kind: 'boundary', boundary: boundaryOf(node, flags), stateCount: 1 };
        const term = this.choice(node.alternatives, flags);
        const lookaroundIndex = this.lookarounds.push({ term, behind: node.kind === 'lookbehind' }) - 1;
        return { kind: 'lookaround', lookaroundIndex, negate: node.negate, stateCount: 1 };
      }
      case 'Backreference':
        throw invalidRegex(
          this.source,
          node.start,
          'a backreference cannot be matched in linear time. Write out the alternatives, or compare the parts in code',
        );
      default:
        // The other kinds of class need the `v` flag.
        return this.set(node as SetNode, flags);
    }
  }

  private set(node: SetNode, flags: Flags): Term {
    const members: Members = { ranges: [], properties: [] };
    const isClass = node.type === 'CharacterClass';
    for (const element of isClass ? node.elements : [node]) addMember(members, element, flags);
    const negate = isClass && node.negate;
    const key = `${negate} ${flags.ignoreCase} ${members.ranges} ${members.properties}`;
    let term = this.sets.get(key);
    if (!term) {
      term = { kind: 'set', set: new CharSet(members, negate, flags.ignoreCase, flags.unicode), stateCount: 1 };
      this.sets.set(key, term);
    }
    return term;
  }
}

type SetNode = AST.Character | AST.CharacterSet | AST.ClassRangesCharacterClass;

function countStates(terms: Term[]): number {
  return terms.reduce((sum, term) => sum + term.stateCount, 0);
}

function repeat(term: Term, min: number, max: number): Term {
  if (max === 0 || term.stateCount === 0) return EMPTY;
  if (min === 1 && max === 1) return term;
  const forkCount = term.kind === 'set' ? 0 : max - min;
  const stateCount = max === Infinity ? Math.max(min, 1) * term.stateCount + 1 : max * term.stateCount + forkCount;
  return { kind: 'repeat', term, min, max, stateCount };
}

export function modify(flags: Flags, { add, remove }: AST.Modifiers): Flags {
  const modified = { ...flags };
  for (const name of ['ignoreCase', 'multiline', 'dotAll'] as const) {
    modified[name] = add[name] || (flags[name] && !remove?.[name]);
  }
  return modified;
}

function foldsWords(flags: Flags): boolean {
  return flags.ignoreCase && flags.unicode;
}

function boundaryOf(node: AST.BoundaryAssertion, flags: Flags): Boundary {
  if (node.kind === 'word') {
    return { where: node.negate ? 'bothOrNeither' : 'oneSide', traits: foldsWords(flags) ? IS_FOLDED_WORD : IS_WORD };
  }
  const traits = flags.multiline ? IS_EDGE | IS_LINE_TERMINATOR : IS_EDGE;
  return { where: node.kind === 'start' ? 'before' : 'after', traits };
}

function addMember(
  { ranges, properties }: Members,
  node: AST.ClassRangesCharacterClassElement | AST.CharacterSet,
  flags: Flags,
): void {
  if (node.type === 'Character') ranges.push([node.value, node.value]);
  else if (node.type === 'CharacterClassRange') ranges.push([node.min.value, node.max.value]);
  else if (node.kind === 'property') properties.push(node.raw);
  else if (node.kind === 'any') ranges.push(...complement(flags.dotAll ? [] : LINE_TERMINATORS, flags.unicode));
  else {
    const named = { digit: DIGITS, space: SPACES, word: foldsWords(flags) ? FOLDED_WORD : WORD }[node.kind];
    ranges.push(...(node.negate ? complement(named, flags.unicode) : named));
  }
}
