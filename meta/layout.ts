const FNV_OFFSET_BASIS = 0x811c9dc5;
const FNV_PRIME = 0x01000193;
/** Ends each name, so that `["ab", "c"]` and `["a", "bc"]` differ. */
const SEPARATOR = 0xffff;

/** 32-bit FNV-1a over the names as UTF-16LE, each followed by FF FF. */
export function hashNames(names: readonly string[]): number {
  let hash = FNV_OFFSET_BASIS;
  for (const name of names) {
    for (let index = 0; index <= name.length; index++) {
      const unit = index < name.length ? name.charCodeAt(index) : SEPARATOR;
      hash = Math.imul(hash ^ (unit & 0xff), FNV_PRIME);
      hash = Math.imul(hash ^ (unit >>> 8), FNV_PRIME);
    }
  }
  return hash >>> 0;
}

/** The ordered field names that objects of one shape share. Types are in the records, not here. */
export class Layout {
  private positions: Map<string, number> | undefined;

  constructor(
    readonly id: number,
    readonly hash: number,
    readonly names: readonly string[],
  ) {}

  /** The index of a field among the object's children, or -1. */
  positionOf(name: string): number {
    this.positions ??= new Map(this.names.map((field, position) => [field, position]));
    return this.positions.get(name) ?? -1;
  }

  hasNames(names: readonly string[]): boolean {
    return names.length === this.names.length && names.every((name, position) => name === this.names[position]);
  }
}
