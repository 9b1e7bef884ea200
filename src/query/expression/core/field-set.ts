/**
 * The parts of a document that something reads, as a tree of field names. An array passes the set on to each of its
 * elements. A set never changes.
 */
export class FieldSet {
  /** No field. Of a value that is read with this set, only its type and the length of an array are known. */
  static readonly NONE = new FieldSet(false, new Map());
  static readonly ALL = new FieldSet(true, new Map());

  private constructor(
    /** Whether the fields that `named` does not list are read whole. */
    readonly hasOthers: boolean,
    /** `undefined` marks a field that is not read at all. */
    readonly named: ReadonlyMap<string, FieldSet | undefined>,
  ) {}

  /** The set that reads `inner` at one path. */
  static at(names: readonly string[], inner: FieldSet = FieldSet.ALL): FieldSet {
    return names.reduceRight((set, name) => new FieldSet(false, new Map([[name, set]])), inner);
  }

  static of(hasOthers: boolean, named: Iterable<readonly [string, FieldSet | undefined]>): FieldSet {
    const kept = new Map([...named].filter(([, set]) => set !== (hasOthers ? FieldSet.ALL : undefined)));
    if (kept.size === 0) return hasOthers ? FieldSet.ALL : FieldSet.NONE;
    return new FieldSet(hasOthers, kept);
  }

  static union(sets: readonly FieldSet[]): FieldSet {
    if (sets.length === 1) return sets[0];
    if (sets.includes(FieldSet.ALL)) return FieldSet.ALL;
    const open = sets.filter((set) => set.hasOthers);
    const byName = new Map<string, FieldSet[]>();
    for (const set of sets) {
      for (const [name, inner] of set.named) {
        const inners = byName.get(name) ?? open.filter((other) => !other.named.has(name)).map(() => FieldSet.ALL);
        if (inner !== undefined) inners.push(inner);
        byName.set(name, inners);
      }
    }
    return FieldSet.of(
      open.length > 0,
      [...byName].map(([name, inners]) => [name, inners.length === 0 ? undefined : FieldSet.union(inners)]),
    );
  }

  /** What is read of one field, or `undefined` if it is not read. */
  field(name: string): FieldSet | undefined {
    return this.hasOthers && !this.named.has(name) ? FieldSet.ALL : this.named.get(name);
  }

  /** The same set with another choice for one field. */
  with(name: string, inner: FieldSet | undefined): FieldSet {
    return FieldSet.of(this.hasOthers, new Map(this.named).set(name, inner));
  }

  /** The dotted paths that are read. `*` stands for all other fields, and `-` starts a path that is left out of those. */
  paths(prefix = ''): string[] {
    const named = [...this.named].flatMap(([name, inner]) => {
      if (inner === undefined) return [`-${prefix}${name}`];
      return inner.named.size === 0 ? [prefix + name] : inner.paths(`${prefix}${name}.`);
    });
    return this.hasOthers ? [`${prefix}*`, ...named] : named;
  }
}
