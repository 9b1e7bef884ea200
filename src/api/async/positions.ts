// The places that are remembered for the entries of a result must cross to the caller's thread with them.
import { type RememberedPosition, rememberedPositions } from '../../query/arguments/remembered.js';

export function positionsOf(result: unknown): RememberedPosition[] | undefined {
  const entries = entriesIn(result);
  // A call remembers the places of all of its entries, or of none.
  if (!rememberedPositions.has(entries[0])) return undefined;
  return entries.map((entry) => rememberedPositions.get(entry) as RememberedPosition);
}

export function restorePositions(result: unknown, positions: readonly RememberedPosition[]): void {
  for (const [index, entry] of entriesIn(result).entries()) rememberedPositions.set(entry, positions[index]);
}

/** A result is one entry or a list of them. A batch of an iterator starts with the list, and an invocation has it inside. */
function entriesIn(result: unknown): object[] {
  if (!Array.isArray(result)) return [result as object];
  const inner = typeof result[0] === 'number' ? result[1] : result[0];
  return Array.isArray(inner) ? entriesIn(inner) : result;
}
