import { recognizeInCopies } from '../../storage/copies.js';
import { PagechainError } from '../../storage/errors.js';
import { child, eraseAt, locate, type SetOptions, setAt } from './edit.js';
import { checkTokenCount, END_OF_ARRAY, fragmentText, parseNames, pointerText, type Token, tokenOf } from './token.js';
import { type ValueNode, ValueTree } from './value-tree.js';

/** A member's name (unescaped), an array index, or a token of another pointer. */
export type TokenInput = string | number | { readonly name: string };

/** An immutable JSON Pointer (RFC 6901). Only own members count: no pointer reaches a prototype. */
export class Pointer {
  readonly tokens: readonly Token[];

  /** Makes a pointer with no parsing: `new Pointer(['a/b', 0])` is `/a~1b/0`. */
  constructor(tokens: readonly TokenInput[] = []) {
    if (!Array.isArray(tokens))
      throw new TypeError('A Pointer is made of an array of tokens. For text, use Pointer.parse');
    checkTokenCount(tokens.length);
    this.tokens = Object.freeze(Array.from(tokens, (token: TokenInput) => tokenOf(nameOf(token))));
    Object.freeze(this);
  }

  /**
   * Reads the string form (`/a~1b/0`) or the URI fragment form (`#/a%20b/0`).
   * @throws `INVALID_POINTER`, with the cause and its `offset`; `LIMIT` for more than 10,000 tokens.
   */
  static parse(text: string): Pointer {
    if (typeof text !== 'string') throw new TypeError('A pointer must be a string such as "/a/0", or a Pointer');
    return new Pointer(parseNames(text));
  }

  /** A new pointer with these tokens at its end. */
  append(...tokens: TokenInput[]): Pointer {
    return new Pointer([...this.tokens, ...tokens]);
  }

  equals(other: Pointer | string): boolean {
    const { tokens } = toPointer(other);
    return tokens.length === this.tokens.length && tokens.every(({ name }, at) => name === this.tokens[at].name);
  }

  toString(): string {
    return pointerText(this.tokens);
  }

  /** The URI fragment form, with its `#`. */
  toFragment(): string {
    return fragmentText(this.tokens);
  }

  toJSON(): string {
    return this.toString();
  }

  /** The value that this points at in `root` (itself, not a copy), or `undefined`. */
  get(root: unknown): unknown {
    return locate(new ValueTree(root), this)?.value;
  }

  /** Like `get`, with `fallback` where there is no value. `root` stays as it is. */
  getWithDefault(root: unknown, fallback: unknown): unknown {
    const value = this.get(root);
    return value === undefined ? fallback : value;
  }

  /** The position in `tokens` of the first that does not resolve in `root`, or `undefined` if all do. */
  unresolvedAt(root: unknown): number | undefined {
    const tree = new ValueTree(root);
    let node: ValueNode | undefined = tree.root();
    for (const [at, token] of this.tokens.entries()) {
      node = child(tree, node, token);
      if (node === undefined) return at;
    }
    return undefined;
  }

  /** Returns the value that this points at, after setting it to `null` if there was none. */
  create(root: unknown, options?: SetOptions): unknown {
    const value = this.get(root);
    if (value !== undefined) return value;
    this.swap(root, null, options);
    return null;
  }

  /**
   * Puts a copy of `value` into `root`, in place. Missing parents are made: an array where the next token is `-` or
   * `0`, else an object. `-` appends. Returns the root, which is a new one only if the root itself was replaced.
   * @throws `INVALID_POINTER` if a scalar is in the way or an array would get a gap, unless `force` is set.
   */
  set(root: unknown, value: unknown, options?: SetOptions): unknown {
    const tree = new ValueTree(root);
    setAt(tree, this, value, options);
    return tree.value;
  }

  /** Like `set`, but returns the value that was there, or `undefined`. It cannot replace the root itself. */
  swap(root: unknown, value: unknown, options?: SetOptions): unknown {
    const previous = this.get(root);
    if (this.set(root, value, options) !== root || this.tokens.length === 0) {
      throw new PagechainError('INVALID_POINTER', 'The root cannot be replaced in place. Use the result of set', {
        pointer: '',
      });
    }
    return previous;
  }

  /** Removes the value from `root`, in place. Returns whether there was one to remove; `false` for the root. */
  erase(root: unknown): boolean {
    return eraseAt(new ValueTree(root), this);
  }
}

recognizeInCopies(Pointer, 'Pointer');

function nameOf(token: TokenInput): string {
  if (typeof token === 'string') return token;
  if (typeof token === 'number' && Number.isSafeInteger(token)) return String(token);
  if (typeof token === 'object' && typeof token?.name === 'string') return token.name;
  throw new TypeError(`A pointer's token must be a name, an integer or "${END_OF_ARRAY}"`);
}

const CACHED_POINTER_COUNT = 1024;
const CACHED_POINTER_LENGTH = 256;
const parsed = new Map<string, Pointer>();

/** The pointer that an argument stands for. Programs use few pointers many times, so short texts are remembered. */
export function toPointer(pointer: Pointer | string): Pointer {
  if (typeof pointer !== 'string' && pointer instanceof Pointer) return pointer;
  let result = parsed.get(pointer);
  if (result === undefined) {
    result = Pointer.parse(pointer);
    if (parsed.size >= CACHED_POINTER_COUNT) parsed.clear();
    if (pointer.length <= CACHED_POINTER_LENGTH) parsed.set(pointer, result);
  }
  return result;
}
