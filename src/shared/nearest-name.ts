/** Only the start of a name is compared, which bounds the work. */
const COMPARED_LENGTH = 64;

/** Returns the one of `names` that `name` most resembles, and whether it is near enough to be a likely slip. */
export function nearestName(name: string, names: readonly string[]): { name: string; isNear: boolean } | undefined {
  const folded = (text: string): string => text.slice(0, COMPARED_LENGTH).toLowerCase();
  const [nearest] = names
    .map((other) => ({ other, distance: editDistance(folded(name), folded(other)) }))
    .sort((a, b) => a.distance - b.distance);
  const tolerance = Math.max(1, Math.floor(folded(name).length / 3));
  return nearest && { name: nearest.other, isNear: nearest.distance <= tolerance };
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
