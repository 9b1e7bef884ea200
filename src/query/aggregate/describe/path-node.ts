// What `describe` has seen at one path, with a node for each field name below it.
//
// An object is taken for a *dictionary* if its field names are data, such as ids or user names. Its fields then share
// the one node `others`. The stored form of an object does not tell, so this is judged from the names that were seen.
import { joinTokens } from '../../../json/value/value.js';
import type { PathDescription } from '../../types/aggregate-types.js';

/** A path with more field names than this is a dictionary at once, which bounds the memory. */
const MAX_NAMES = 1000;
const MAX_NODES = 200_000;
/** With this many names, a path is a dictionary if the average name is in few of its objects. */
const MIN_VARYING_NAMES = 20;
const MAX_VARYING_SHARE = 0.2;
/** Where too few objects have been seen to tell whether names recur, this many names make a dictionary. */
const MIN_LONE_NAMES = 100;
const MAX_LONE_OBJECTS = 5;

/** Numbers, dates, hashes, UUIDs, ids such as `user-1234`, and addresses. */
const DATA_LIKE_NAME = /^\d[\d.:TZ/ -]*$|\d{3}|[\da-f]{8}-[\da-f]{4}|[\da-f]{12}|.@.+\.|:\/\//i;
/** These cannot stand in a dotted path, or would be taken for the mark of a dictionary or of elements. */
const NEEDS_POINTER = /^$|^[$/]|\.|^\*$|\[\]$/;

export type Descriptions = Map<PathNode, PathDescription>;

export class PathNode {
  private readonly types = new Map<string, number>();
  private count = 0;
  /** How many objects were seen at the path, also as elements of its arrays. */
  private objectCount = 0;
  private readonly fields = new Map<string, PathNode>();
  private others: PathNode | undefined = undefined;
  private knownElements: PathNode | undefined = undefined;

  constructor(
    private readonly totals: { nodeCount: number } = { nodeCount: 0 },
    private readonly isRoot = true,
  ) {
    totals.nodeCount++;
  }

  /** Counts the types of the elements of the arrays here. The fields of those elements count as this node's own. */
  get elements(): PathNode {
    this.knownElements ??= this.newNode();
    return this.knownElements;
  }

  addValue(type: string, count = 1): void {
    this.types.set(type, (this.types.get(type) ?? 0) + count);
    this.count += count;
  }

  addObject(): void {
    this.objectCount++;
  }

  field(name: string): PathNode {
    const known = this.fields.get(name) ?? this.others;
    if (known !== undefined) return known;
    const isFull = this.fields.size >= MAX_NAMES || this.totals.nodeCount >= MAX_NODES;
    if (isFull) return this.becomeDictionary();
    const node = this.newNode();
    this.fields.set(name, node);
    return node;
  }

  /** Lists this path and those below it, each before its own fields. */
  describe(names: readonly Name[] = [], descriptions: Descriptions = new Map()): Descriptions {
    if (this.others === undefined && this.looksLikeDictionary()) this.becomeDictionary();
    const hasOnlyObjects = this.types.get('object') === this.count;
    if (this.count > 0 && !(this.isRoot && hasOnlyObjects)) descriptions.set(this, this.description(pathText(names)));
    if (this.knownElements !== undefined)
      descriptions.set(this.knownElements, this.knownElements.description(`${pathText(names)}[]`));
    for (const [name, node] of this.fields) node.describe([...names, name], descriptions);
    this.others?.describe([...names, ANY_NAME], descriptions);
    return descriptions;
  }

  private description(path: string): PathDescription {
    const types = Object.fromEntries([...this.types].sort((left, right) => right[1] - left[1]));
    return { path, count: this.count, types };
  }

  private newNode(): PathNode {
    return new PathNode(this.totals, false);
  }

  private looksLikeDictionary(): boolean {
    const { fields, objectCount } = this;
    const names = [...fields.keys()];
    if (names.length >= 2 && names.every((name) => DATA_LIKE_NAME.test(name))) return true;
    if (objectCount <= MAX_LONE_OBJECTS) return !this.isRoot && names.length >= MIN_LONE_NAMES;
    const occurrences = [...fields.values()].reduce((total, node) => total + node.count, 0);
    const isVarying =
      names.length >= MIN_VARYING_NAMES && occurrences / names.length <= objectCount * MAX_VARYING_SHARE;
    // Documents of many kinds in one collection have many rare fields too, but those still recur.
    return isVarying && (!this.isRoot || occurrences < 2 * names.length);
  }

  /** At the top level, the fields that most documents have keep their names. */
  private becomeDictionary(): PathNode {
    const others = this.others ?? this.newNode();
    this.others = others;
    for (const [name, node] of this.fields) {
      if (this.isRoot && node.count > 1 && node.count * 2 > this.objectCount && !DATA_LIKE_NAME.test(name)) continue;
      this.fields.delete(name);
      others.absorb(node);
    }
    return others;
  }

  private absorb(other: PathNode): void {
    this.totals.nodeCount--;
    this.objectCount += other.objectCount;
    for (const [type, count] of other.types) this.addValue(type, count);
    if (other.knownElements !== undefined) this.elements.absorb(other.knownElements);
    if (other.others !== undefined) this.becomeDictionary().absorb(other.others);
    for (const [name, node] of other.fields) this.field(name).absorb(node);
  }
}

const ANY_NAME = Symbol('any name');
type Name = string | typeof ANY_NAME;

function pathText(names: readonly Name[]): string {
  const texts = names.map((name) => (name === ANY_NAME ? '*' : name));
  return names.some((name) => name !== ANY_NAME && NEEDS_POINTER.test(name)) ? joinTokens(texts) : texts.join('.');
}
