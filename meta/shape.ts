import { MAX_INTERNED_LENGTH, MAX_LAYOUT_FIELDS, MAX_LAYOUT_TEXT, MIN_INTERNED_LENGTH } from './admission.js';
import type { Layout } from './layout.js';
import { type MetaIndex, Offer } from './meta-index.js';
import { FieldPrefix } from './prefix.js';

const MAX_TRIE_WEIGHT = 32_768;
const TEXT_PER_WEIGHT = 64;
/** Where more names than this have followed the same ones, the names are probably data. */
const CROWDED_BRANCH_COUNT = 48;

// A field whose strings rarely repeat stops looking them up, and tries again after a rest.
const INTERN_CREDIT = 384;
const CREDIT_PER_HIT = 2;
const INTERN_PAUSE = 32_768;

/** The names that an object has shown so far: a node in a trie of names. It also stands for the last of those fields. */
export class Shape {
  /** The branch taken last time, which spares nearly every field a lookup. V8 compares the name fastest if it is always a string. */
  likelyName = '';
  likelyNext: Shape | undefined = undefined;
  /** Where the objects that are this field's values start: the trie's root, with a `likelyName` of their own. */
  nested: Shape | undefined = undefined;
  layout: Layout | undefined = undefined;
  internCredit = INTERN_CREDIT;
  private ownPrefix: FieldPrefix | undefined = undefined;
  readonly fieldCount: number;
  readonly textLength: number;

  constructor(
    readonly parent: Shape | undefined,
    readonly name: string,
    readonly isSuspect: boolean,
    public branches: Map<string, Shape> | undefined,
  ) {
    this.fieldCount = parent === undefined ? 0 : parent.fieldCount + 1;
    this.textLength = parent === undefined ? 0 : parent.textLength + name.length;
  }

  get prefix(): FieldPrefix {
    this.ownPrefix ??= new FieldPrefix();
    return this.ownPrefix;
  }

  names(): string[] {
    const names: string[] = [];
    for (let shape: Shape = this; shape.parent !== undefined; shape = shape.parent) names.push(shape.name);
    return names.reverse();
  }

  /**
   * Whether the coming string of this field is worth offering as an interned string. A field that rests from looking for interned strings
   * still offers a few, which is how it wakes.
   */
  triesInterning(): boolean {
    return this.internCredit > 0 || (--this.internCredit & 0xff) === 0;
  }
}

/** A cache in front of the meta index that finds a layout as the names go by, with no hashing and no joined strings. */
export class Shapes {
  private firstNames = new Map<string, Shape>();
  private top: Shape = this.newStart();
  private weight = 0;
  private epoch = 0;

  constructor(private readonly meta: MetaIndex) {}

  /** The field that a whole document is the value of. */
  document(): Shape {
    if (this.epoch !== this.meta.epoch) this.reset();
    return this.top;
  }

  startIn(field: Shape): Shape {
    field.nested ??= this.newStart();
    return field.nested;
  }

  /** The shape with one more field, or `undefined` where that is too wide for a layout. */
  extend(shape: Shape, name: string): Shape | undefined {
    const next = shape.branches?.get(name) ?? this.branch(shape, name);
    if (next === undefined) return undefined;
    shape.likelyName = name;
    shape.likelyNext = next;
    return next;
  }

  /** Asks the meta index, for a shape that remembers no layout. Names that repeat never get one. */
  findLayout(shape: Shape): Layout | undefined {
    const names = shape.names();
    if (new Set(names).size === names.length) shape.layout = this.meta.layoutFor(names, shape.isSuspect);
    return shape.layout;
  }

  /** The id of the interned string for a string in `field`, or -1. */
  internedIdOf(text: string, field: Shape): number {
    if (text.length < MIN_INTERNED_LENGTH || text.length > MAX_INTERNED_LENGTH) return -1;
    if (field.internCredit <= 0) {
      if (--field.internCredit < -INTERN_PAUSE) field.internCredit = INTERN_CREDIT;
      return -1;
    }
    const id = this.meta.findString(text) ?? this.meta.offerString(text);
    if (id === Offer.Unknown) field.internCredit--;
    else if (field.internCredit < INTERN_CREDIT) field.internCredit += CREDIT_PER_HIT;
    return Math.max(id, -1);
  }

  private branch(shape: Shape, name: string): Shape | undefined {
    if (shape.fieldCount >= MAX_LAYOUT_FIELDS || shape.textLength + name.length > MAX_LAYOUT_TEXT) return undefined;
    shape.branches ??= new Map();
    const isSuspect = shape.isSuspect || shape.branches.size >= CROWDED_BRANCH_COUNT;
    const next = new Shape(shape, name, isSuspect, undefined);
    shape.branches.set(name, next);
    this.weight += 1 + Math.floor(name.length / TEXT_PER_WEIGHT);
    if (this.weight > MAX_TRIE_WEIGHT) this.prune(shape);
    return next;
  }

  /** Starts afresh in the middle of a document, whose open objects still hold nodes of the old trie. */
  private prune(shape: Shape): void {
    for (let open: Shape | undefined = shape; open !== undefined; open = open.parent) open.branches?.clear();
    this.firstNames.clear();
    this.reset();
  }

  private reset(): void {
    this.firstNames = new Map();
    this.top = this.newStart();
    this.weight = 0;
    this.epoch = this.meta.epoch;
  }

  private newStart(): Shape {
    return new Shape(undefined, '', false, this.firstNames);
  }
}
