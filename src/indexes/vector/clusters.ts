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
  const total = sumOf(members);
  const centre = new Float32Array(total.map((sum) => sum / members.length));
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
    const first = sumOf(sides[0]);
    const second = first.map((sum, at) => (total[at] - sum) / (members.length - cut));
    centres = [new Float32Array(first.map((sum) => sum / cut)), new Float32Array(second)];
  }
  return sides.flatMap((side) => clustersOf(side, maxSize));
}

function sumOf(members: readonly Member[]): Float64Array {
  const sums = new Float64Array(members[0].point.length);
  for (const { point } of members) for (let at = 0; at < sums.length; at++) sums[at] += point[at];
  return sums;
}

/** The length of a point is a multiple of four. Separate sums do not wait for each other. */
function dot(left: Float32Array, right: Float32Array): number {
  let [first, second] = [0, 0];
  for (let at = 0; at < left.length; at += 4) {
    first += left[at] * right[at] + left[at + 1] * right[at + 1];
    second += left[at + 2] * right[at + 2] + left[at + 3] * right[at + 3];
  }
  return first + second;
}
