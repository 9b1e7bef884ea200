export interface RememberedPosition {
  readonly sort: string;
  readonly values: readonly unknown[];
}

/** By entry. `fields` and rounding can hide its place in the sort, and its document can change before the next page is read. */
export const rememberedPositions: WeakMap<object, RememberedPosition> = new WeakMap();
