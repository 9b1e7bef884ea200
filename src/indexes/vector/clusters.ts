const ITERATION_COUNT = 5;
/** Each side of a cut gets at least this share, so that even equal points are parted. */
const MIN_SHARE = 1 / 4;

export interface Member {
  readonly oid: number;
  readonly point: Float32Array;
}

export interface Cluster {
  readonly centre: Float32Array;
  readonly members: readonly Member[];
}

/** Cuts the members in two by 2-means, again and again, until no cluster has more than `maxSize` of them. */
export function clustersOf(members: readonly Member[], maxSize: number): Cluster[] {
  const centre = meanOf(members);
  if (members.length <= maxSize) return [{ centre, members }];
  const least = Math.ceil(members.length * MIN_SHARE);
  let centres = [centre, members[members.length >> 1].point];
  let sides: Member[][] = [];
  for (let iteration = 0; iteration < ITERATION_COUNT; iteration++) {
    const [from, to] = centres;
    const direction = to.map((value, at) => value - from[at]);
    // One point is a poor centre, so the first cut goes through the mean.
    const border = iteration === 0 ? dot(from, direction) : (dot(from, direction) + dot(to, direction)) / 2;
    const placed = members.map((member) => ({ member, place: dot(member.point, direction) }));
    const sorted = placed.sort((left, right) => left.place - right.place).map(({ member }) => member);
    const below = placed.filter(({ place }) => place < border).length;
    const cut = Math.min(Math.max(below, least), members.length - least);
    sides = [sorted.slice(0, cut), sorted.slice(cut)];
    centres = sides.map(meanOf);
  }
  return sides.flatMap((side) => clustersOf(side, maxSize));
}

function meanOf(members: readonly Member[]): Float32Array {
  const sums = new Float64Array(members[0].point.length);
  for (const { point } of members) for (let at = 0; at < sums.length; at++) sums[at] += point[at];
  return new Float32Array(sums.map((sum) => sum / members.length));
}

function dot(left: Float32Array, right: Float32Array): number {
  let sum = 0;
  for (let at = 0; at < left.length; at++) sum += left[at] * right[at];
  return sum;
}
