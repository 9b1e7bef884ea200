// Finds where a pattern matches, and what its groups capture, with Pike's machine. All ways through the pattern advance
// together in the order in which a backtracking matcher would try them, so one search takes linear time.
import type { AST } from '@eslint-community/regexpp';
import { holdsBetween, NO_CHARACTER, traitsOf } from './boundary.js';
import type { CharSet } from './charset.js';
import { Lookaround } from './lookaround.js';
import { invalidRegex, regexTooLarge } from './refusal.js';
import type { Regex } from './regex.js';
import { parseStrictly } from './syntax.js';
import { buildTree, type Flags, modify } from './tree.js';

/** The start and the end of the match, and then those of each group. A group that took no part has -1. */
export type Spans = readonly number[];

type State =
  | { kind: 'accept' }
  | { kind: 'read'; set: CharSet; next: number }
  | { kind: 'assert'; holds: (text: string, index: number) => boolean; next: number }
  | { kind: 'mark'; slot: number; next: number }
  | { kind: 'fork'; next: number; other: number };

type Thread = readonly [state: number, spans: Spans];

const CELLS_PER_LOOKAROUND = 1 << 13;
/** Groups add states that the limit on a compiled regex does not count. */
const MAX_STATES = 100_000;

export class MatchFinder {
  private readonly states: State[] = [{ kind: 'accept' }];
  private readonly lookarounds: Lookaround[] = [];
  /** Where each group opens in the source, in order. */
  private readonly groups: number[] = [];
  private readonly start: number;
  private readonly unicode: boolean;
  /** The number of the step that last visited each state. */
  private readonly visitedIn: Float64Array;
  private step = 0;

  constructor(private readonly regex: Regex) {
    const has = (flag: string): boolean => regex.flags.includes(flag);
    this.unicode = has('u');
    const { alternatives } = parseStrictly(regex.source, this.unicode);
    this.listGroups(alternatives, false);
    const flags = { ignoreCase: has('i'), multiline: has('m'), dotAll: has('s'), unicode: this.unicode };
    this.start = this.capture(0, alternatives, flags, 0);
    this.visitedIn = new Float64Array(this.states.length);
  }

  /** Yields the matches that do not overlap. Many searches can reread the text, so `spend` is told of the work. */
  *matches(text: string, spend: (steps: number) => void): Generator<Spans> {
    if (!this.regex.test(text)) return;
    for (const lookaround of this.lookarounds) lookaround.forgetText();
    for (let from = 0; from <= text.length; ) {
      const spans = this.search(text, from, spend);
      if (spans === undefined) return;
      yield spans;
      from = spans[1] > spans[0] ? spans[1] : spans[1] + (this.characterAt(text, spans[1]) > 0xffff ? 2 : 1);
    }
  }

  private search(text: string, from: number, spend: (steps: number) => void): Spans | undefined {
    const { states, visitedIn } = this;
    const unset: Spans = new Array(2 * this.groups.length + 2).fill(-1);
    const isSticky = this.regex.flags.includes('y');
    let found: Spans | undefined;
    let threads: Thread[] = [];
    for (let index = from; index <= text.length; ) {
      if (found === undefined && (index === from || !isSticky)) threads.push([this.start, unset]);
      if (threads.length === 0) break;
      const character = this.characterAt(text, index);
      const pending = threads.reverse();
      const step = ++this.step;
      let work = 0;
      threads = [];
      for (let thread = pending.pop(); thread !== undefined; thread = pending.pop(), work++) {
        const [number, spans] = thread;
        if (visitedIn[number] === step) continue;
        visitedIn[number] = step;
        const state = states[number];
        if (state.kind === 'accept') {
          // The threads that still wait are less preferred than this one.
          found = spans;
          break;
        }
        if (state.kind === 'fork') pending.push([state.other, spans], [state.next, spans]);
        else if (state.kind === 'mark') pending.push([state.next, spans.with(state.slot, index)]);
        else if (state.kind === 'assert') state.holds(text, index) && pending.push([state.next, spans]);
        else if (character !== NO_CHARACTER && state.set.has(character)) threads.push([state.next, spans]);
      }
      spend(work * (1 + (unset.length >> 4)));
      index += character > 0xffff ? 2 : 1;
    }
    return found;
  }

  private characterAt(text: string, index: number): number {
    if (index < 0 || index >= text.length) return NO_CHARACTER;
    return this.unicode ? (text.codePointAt(index) as number) : text.charCodeAt(index);
  }

  private listGroups(alternatives: readonly AST.Alternative[], isInLookaround: boolean): void {
    for (const element of alternatives.flatMap(({ elements }) => elements)) {
      const node = element.type === 'Quantifier' ? element.element : element;
      if (node.type === 'CapturingGroup') {
        const problem = 'a group inside a lookaround cannot capture. Write it as (?:…)';
        if (isInLookaround) throw invalidRegex(this.regex.source, node.start, problem);
        this.groups.push(node.start);
      }
      if ('alternatives' in node) this.listGroups(node.alternatives, isInLookaround || node.type === 'Assertion');
    }
  }

  private add(state: State): number {
    if (this.states.length > MAX_STATES) throw regexTooLarge(this.regex.source, 'it repeats too many groups');
    return this.states.push(state) - 1;
  }

  private capture(group: number, alternatives: readonly AST.Alternative[], flags: Flags, next: number): number {
    const body = this.choice(alternatives, flags, this.add({ kind: 'mark', slot: 2 * group + 1, next }));
    return this.add({ kind: 'mark', slot: 2 * group, next: body });
  }

  private choice(alternatives: readonly AST.Alternative[], flags: Flags, end: number): number {
    return alternatives
      .map(({ elements }) => elements.reduceRight((next, node) => this.element(node, flags, next), end))
      .reduceRight((other, next) => this.add({ kind: 'fork', next, other }));
  }

  /** Adds the states of `node`, leading on to `next`, and returns the first of them. */
  private element(node: AST.Element, flags: Flags, next: number): number {
    if (node.type === 'Quantifier') return this.repeat(node, flags, next);
    if (node.type === 'CapturingGroup') {
      return this.capture(this.groups.indexOf(node.start) + 1, node.alternatives, flags, next);
    }
    if (node.type === 'Group') {
      return this.choice(node.alternatives, node.modifiers ? modify(flags, node.modifiers) : flags, next);
    }
    const alone = { alternatives: [{ elements: [node] }] } as AST.Pattern;
    const { root, lookarounds: bodies } = buildTree(this.regex.source, alone, flags);
    if (root.kind === 'set') return this.add({ kind: 'read', set: root.set, next });
    if (root.kind === 'boundary') {
      const holds = (text: string, index: number): boolean =>
        holdsBetween(
          root.boundary,
          traitsOf(this.characterAt(text, index - 1)),
          traitsOf(this.characterAt(text, index)),
        );
      return this.add({ kind: 'assert', holds, next });
    }
    const lookarounds: Lookaround[] = [];
    const context = { unicode: this.unicode, cellLimit: CELLS_PER_LOOKAROUND, lookarounds };
    for (const body of bodies) lookarounds.push(new Lookaround(body, context));
    this.lookarounds.push(...lookarounds);
    const outermost = lookarounds[lookarounds.length - 1];
    const { negate } = node as AST.LookaroundAssertion;
    return this.add({ kind: 'assert', holds: (text, index) => outermost.holdsAt(text, index) !== negate, next });
  }

  private repeat({ element, min, max, greedy }: AST.Quantifier, flags: Flags, end: number): number {
    const fork = (body: number): State =>
      greedy ? { kind: 'fork', next: body, other: end } : { kind: 'fork', next: end, other: body };
    let first = end;
    let required = min;
    if (max === Number.POSITIVE_INFINITY) {
      const loop = this.add(fork(end));
      const body = this.element(element, flags, loop);
      this.states[loop] = fork(body);
      first = required-- > 0 ? body : this.add(fork(body));
    } else {
      for (let count = min; count < max; count++) first = this.add(fork(this.element(element, flags, first)));
    }
    for (let before = -1; required > 0 && before !== first; required--) {
      before = first;
      first = this.element(element, flags, first);
    }
    return first;
  }
}
