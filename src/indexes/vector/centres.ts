import { createKernel, FLOAT_SIZE, type Kernel } from './kernel.js';

export interface List {
  readonly id: number;
  readonly centre: Float32Array;
}

/** The centres of the index that was written last stay in this memory, behind the room for one point. */
let kernel: Kernel | undefined;
let resident: readonly List[] | undefined;

/** The square of the distance from a point to each centre. An array of lists must never change. */
export function distancesTo(point: Float32Array, lists: readonly List[]): number[] {
  const size = point.length * FLOAT_SIZE;
  const needed = (lists.length + 1) * size;
  if (kernel === undefined || kernel.bytes.length < needed) {
    kernel = createKernel(2 * needed);
    resident = undefined;
  }
  const { floats, roughDistance } = kernel;
  if (resident !== lists) for (const [at, { centre }] of lists.entries()) floats.set(centre, (at + 1) * point.length);
  resident = lists;
  floats.set(point);
  return lists.map((_, at) => roughDistance(0, (at + 1) * size, size));
}

export function positionOfLeast(distances: readonly number[]): number {
  let least = 0;
  for (let at = 1; at < distances.length; at++) if (distances[at] < distances[least]) least = at;
  return least;
}
