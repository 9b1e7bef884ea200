import { MAX_ARRAY_PADDING } from '../../../storage/limits.js';
import { isIdentical } from '../../json/value/equal.js';
import { excerpt } from '../../json/value/scalar.js';
import { setOwn } from '../../json/value/value.js';
import { child, locate, setAt } from '../../pointer/edit.js';
import { pointerText, type Token } from '../../pointer/token.js';
import type { Tree } from '../../pointer/tree.js';
import { kindOf } from '../../pointer/value-tree.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import { mongoDialect } from '../../values/dialect.js';
import type { ErrorLocation } from '../../values/error-location.js';
import type { Collation } from '../../values/order.js';
import type { Condition } from '../filter/condition.js';
import type { PathStart } from '../filter/matcher.js';
import type { ArrayFilters } from './array-filters.js';

/** What the operators of an update need to know of their call. */
export interface UpdateContext {
  /** `$` in a path refers to it. */
  readonly filter: Condition;
  readonly collation: Collation;
  readonly arrayFilters: ArrayFilters;
  /** One time for the whole call. It is taken at first use, when any wait for the write lock is over. */
  now(): Date;
}

/** A document under an update: a stored one, or the one that an upsert is making. */
export interface Subject<Node> {
  readonly tree: Tree<Node>;
  /** The indexes of the elements that meet a condition, in order. */
  matching(array: Node, condition: Condition, scope: PathStart): number[];
}

/** The place in one document that one operator acts on. Each change returns whether it changed anything. */
export class Target<Node = unknown> {
  private readonly tree: Tree<Node>;

  constructor(
    private readonly subject: Subject<Node>,
    readonly tokens: readonly Token[],
    /** Where the operator stands in the update. */
    private readonly place: ErrorLocation,
  ) {
    this.tree = subject.tree;
  }

  /** Another place in the same document. */
  at(tokens: readonly Token[]): Target<Node> {
    return new Target(this.subject, tokens, this.place);
  }

  /** `undefined` where there is no value. */
  read(): unknown {
    const node = this.node();
    return node === undefined ? undefined : readExactly(this.tree, node);
  }

  /** Makes missing parents, always as objects, and closes a gap in an array with nulls. */
  set(value: unknown): boolean {
    const { tree, tokens } = this;
    let node = tree.root();
    for (let depth = 0; depth < tokens.length; depth++) {
      const next = child(tree, node, tokens[depth]);
      if (next === undefined) return this.add(node, depth, value);
      if (depth === tokens.length - 1) return !holds(tree, next, value) && this.put(node, depth, value);
      node = next;
    }
    return false;
  }

  /** An element becomes null, so that the others keep their indexes. */
  unset(): boolean {
    const { tree, tokens } = this;
    const parent = locate(tree, this, tokens.length - 1);
    if (parent === undefined) return false;
    if (tree.kind(parent) === 'object') return tree.removeMember(parent, tokens[tokens.length - 1].name);
    return this.node() !== undefined && this.set(null);
  }

  exists(): boolean {
    return this.node() !== undefined;
  }

  /** Moves the value without reading it. Neither place may lie in an array or inside the other. */
  moveTo(destination: Target<Node>): void {
    const { tree } = this;
    const { tokens } = destination;
    const parent = this.at(tokens.slice(0, -1));
    destination.checkTraversable();
    if (!parent.exists()) parent.set({});
    const value = tree.take(this.node() as Node);
    destination.put(parent.node() as Node, tokens.length - 1, value);
  }

  passesThroughArray(): boolean {
    const { tree } = this;
    let node: Node | undefined = tree.root();
    for (const token of this.tokens) {
      if (tree.kind(node) === 'array') return true;
      node = child(tree, node, token);
      if (node === undefined) break;
    }
    return false;
  }

  /** Throws if the path runs into a scalar, or into an array with a name that is not an index. */
  checkTraversable(): void {
    const { tree, tokens } = this;
    let node = child(tree, tree.root(), tokens[0]);
    for (let depth = 1; node !== undefined && depth < tokens.length; depth++) {
      this.checkStep(node, depth);
      node = child(tree, node, tokens[depth]);
    }
  }

  /** Returns `undefined` where there is no value, and throws for one that is not an array. */
  arrayLength(): number | undefined {
    const node = this.node();
    if (node === undefined) return undefined;
    if (this.tree.kind(node) !== 'array')
      throw this.refuse('is not an array. Narrow the filter, or $set it to one first');
    return this.tree.length(node);
  }

  matching(condition: Condition, scope: PathStart = 'element'): number[] {
    return this.subject.matching(this.node() as Node, condition, scope);
  }

  readElement(index: number): unknown {
    return readExactly(this.tree, this.tree.element(this.node() as Node, index) as Node);
  }

  insertElement(index: number, value: unknown): void {
    this.tree.insertElement(this.node() as Node, index, value);
  }

  removeElement(index: number): void {
    this.tree.removeElement(this.node() as Node, index);
  }

  /** `problem` goes on from "the value at …", the value that the first `depth` tokens lead to. */
  refuse(problem: string, depth: number = this.tokens.length, code?: 'LIMIT'): Error {
    const value = depth === 0 ? 'the document' : `the value at ${excerpt(pointerText(this.tokens, depth))}`;
    return this.place.refuse(`${value} ${problem}`, code);
  }

  private node(): Node | undefined {
    return locate(this.tree, this);
  }

  private checkStep(parent: Node, depth: number): void {
    const kind = this.tree.kind(parent);
    const { name, index } = this.tokens[depth];
    if (kind === 'scalar') throw this.refuse('is neither an object nor an array. Narrow the filter, or $set it', depth);
    if (kind === 'array' && index === undefined) {
      throw this.refuse(`is an array, and ${excerpt(name)} is not an index. Put an index, $ or $[] before it`, depth);
    }
  }

  private put(parent: Node, depth: number, value: unknown): true {
    const { name, index } = this.tokens[depth];
    if (this.tree.kind(parent) === 'object') this.tree.setMember(parent, name, value);
    else this.tree.setElement(parent, index as number, value);
    return true;
  }

  private add(parent: Node, depth: number, value: unknown): true {
    const { tree, tokens } = this;
    const branch = tokens.slice(depth + 1).reduceRight((inner, { name }) => {
      const outer = {};
      setOwn(outer, name, inner);
      return outer;
    }, value);
    if (tree.kind(parent) === 'object') return this.put(parent, depth, branch);
    this.checkStep(parent, depth);
    if ((tokens[depth].index as number) - tree.length(parent) > MAX_ARRAY_PADDING) {
      throw this.refuse(`would be padded with more than ${MAX_ARRAY_PADDING} nulls. Use an object`, depth, 'LIMIT');
    }
    setAt(tree, { tokens: tokens.slice(0, depth + 1) }, branch, { force: true });
    return true;
  }
}

/** Whether setting the value would change nothing. A large node is read only if it may be the same. */
export function holds<Node>(tree: Tree<Node>, node: Node, value: unknown): boolean {
  if (tree.kind(node) !== kindOf(value)) return false;
  if (Array.isArray(value) && tree.length(node) !== value.length) return false;
  return isIdentical(readExactly(tree, node), value);
}

/** In MongoDB's dialect, a whole double differs from an integer. */
function readExactly<Node>(tree: Tree<Node>, node: Node): unknown {
  return mongoDialect.current !== undefined && tree.readMarked !== undefined ? tree.readMarked(node) : tree.read(node);
}

/** What one operator does at one path. Returns whether it changed the document. */
export type Action = (target: Target) => boolean;

pinHiddenClass(Target, {});
