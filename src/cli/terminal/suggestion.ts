import { excerpt } from '../../json/value/scalar.js';

const MAX_LISTED = 10;
/** Only the start of a name is compared, which bounds the work. */
const COMPARED_LENGTH = 64;

export function missingCollection(name: string, names: readonly string[]): string {
  return `There is no collection ${excerpt(name)}. ${suggestion(name, names) ?? `Choose one with -c: ${listOf(names)}`}`;
}

/** Asks after the one of `names` that `name` most resembles, if it resembles any. */
export function suggestion(name: string, names: readonly string[]): string | undefined {
  const folded = (text: string): string => text.slice(0, COMPARED_LENGTH).toLowerCase();
  const [nearest] = names
    .map((other) => ({ other, distance: editDistance(folded(name), folded(other)) }))
    .sort((a, b) => a.distance - b.distance);
  const isNear = nearest !== undefined && nearest.distance <= Math.max(1, Math.floor(folded(name).length / 3));
  return isNear ? `Did you mean ${excerpt(nearest.other)}?` : undefined;
}

function listOf(names: readonly string[]): string {
  const listed = names.slice(0, MAX_LISTED).map(excerpt).join(', ');
  return names.length > MAX_LISTED ? `${listed} and ${names.length - MAX_LISTED} more` : listed;
}

/** How many characters have to be added, removed, replaced or swapped with their neighbour. */
function editDistance(from: string, to: string): number {
  const rows = [Array.from({ length: to.length + 1 }, (_, column) => column)];
  for (let row = 1; row <= from.length; row++) {
    const above = rows[row - 1];
    const costs = [row];
    for (let column = 1; column <= to.length; column++) {
      const replaced = above[column - 1] + Number(from[row - 1] !== to[column - 1]);
      const isSwap = row > 1 && column > 1 && from[row - 1] === to[column - 2] && from[row - 2] === to[column - 1];
      const swapped = isSwap ? rows[row - 2][column - 2] + 1 : replaced;
      costs.push(Math.min(above[column] + 1, costs[column - 1] + 1, replaced, swapped));
    }
    rows.push(costs);
  }
  return rows[from.length][to.length];
}
