// RaBitQ (Gao and Long, 2024). A vector is turned by a fixed rotation, and its offset from the centre of its list is kept
// as one sign for each dimension. That estimates a product without bias, and with an error whose spread is known.
import { viewOf } from '../../../storage/bytes.js';
import type { VectorMetric } from '../types.js';
import { FLOAT_SIZE, PLANES, sharedKernel } from './kernel.js';

const WORD_BITS = 64;
const ROUND_COUNT = 2;
/** A code starts with its scale and its bias. */
const SIGNS_OFFSET = 2 * FLOAT_SIZE;
/** The query's offset is rounded to 16 levels, which lie evenly around zero. */
const MIDDLE_LEVEL = 7.5;
/** Two standard deviations of an estimate's error, as a share of the code's scale times the query's offset. */
const MARGIN = 2 * 0.61;

/** A *point* is a vector after the rotation. Under `cosine` it has length 1. */
export class Quantizer {
  /** The length of a point. */
  readonly width: number;
  readonly codeSize: number;
  private readonly rounds: { order: Uint16Array; signs: Int8Array }[] = [];
  private readonly work: Float64Array;
  private readonly spare: Float64Array;

  constructor(
    dimensions: number,
    private readonly metric: VectorMetric,
  ) {
    const width = Math.ceil(dimensions / WORD_BITS) * WORD_BITS;
    this.width = width;
    this.codeSize = SIGNS_OFFSET + width / 8;
    this.work = new Float64Array(width);
    this.spare = new Float64Array(width);
    // This sequence is a part of the file format.
    let state = 1;
    const draw = (bound: number): number => {
      state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
      return Math.floor((state / 2 ** 32) * bound);
    };
    while (this.rounds.length < ROUND_COUNT) {
      const round = { order: new Uint16Array(width), signs: new Int8Array(width) };
      for (let at = 0; at < width; at++) {
        const other = draw(at + 1);
        round.order[at] = round.order[other];
        round.order[other] = at;
        round.signs[at] = 2 * draw(2) - 1;
      }
      this.rounds.push(round);
    }
  }

  pointOf(vector: Float32Array, point: Float32Array = new Float32Array(this.width)): Float32Array {
    const { width } = this;
    const blockLength = width & -width;
    let { work, spare } = this;
    work.fill(0, vector.length).set(vector);
    for (const { order, signs } of this.rounds) {
      for (let at = 0; at < width; at++) spare[at] = work[order[at]] * signs[at];
      hadamard(spare, blockLength);
      [work, spare] = [spare, work];
    }
    // Each of the two rounds has stretched it by the root of the block's length.
    const factor = 1 / (this.metric === 'cosine' ? lengthOf(work) : blockLength);
    for (let at = 0; at < width; at++) point[at] = work[at] * factor;
    return point;
  }

  encode(point: Float32Array, centre: Float32Array, code: Uint8Array): void {
    let [squares, magnitudes, alongCentre] = [0, 0, 0];
    for (let at = 0, byte = SIGNS_OFFSET; at < this.width; byte++) {
      let signs = 0;
      for (let bit = 0; bit < 8; bit++, at++) {
        const offset = point[at] - centre[at];
        squares += offset * offset;
        magnitudes += Math.abs(offset);
        alongCentre += offset * centre[at];
        signs |= +(offset > 0) << bit;
      }
      code[byte] = signs;
    }
    const view = viewOf(code);
    view.setFloat32(0, magnitudes === 0 ? 0 : squares / magnitudes, true);
    view.setFloat32(FLOAT_SIZE, this.metric === 'dot' ? alongCentre : -squares / 2, true);
  }

  /**
   * Returns a function from the address of a code in the shared kernel to a closeness that its vector seldom exceeds.
   * It serves the codes of one centre, until the next call.
   */
  boundsFor(query: Float32Array, centre: Float32Array): (code: number) => number {
    const { width, work, metric } = this;
    const { view, mismatch } = sharedKernel();
    let [squares, product, largest] = [0, 0, 0];
    for (let at = 0; at < width; at++) {
      const offset = query[at] - centre[at];
      work[at] = offset;
      squares += offset * offset;
      product += query[at] * centre[at];
      largest = Math.max(largest, Math.abs(offset));
    }
    const step = largest / MIDDLE_LEVEL || 1;
    for (let start = 0; start < width; start += 8) {
      // The product moves each of a level's four bits into a byte of its own.
      let planes = 0;
      for (let bit = 0; bit < 8; bit++) {
        planes |= (Math.imul((work[start + bit] / step + MIDDLE_LEVEL + 0.5) | 0, 0x204081) & 0x01010101) << bit;
      }
      const address = PLANES + (start >> 6) * 32 + ((start >> 3) & 7);
      for (let plane = 0; plane < 4; plane++) view.setUint8(address + plane * 8, planes >>> (plane * 8));
    }
    const base = metric === 'dot' ? product : (metric === 'cosine' ? 1 : 0) - squares / 2;
    const highest = step * MIDDLE_LEVEL * width + MARGIN * Math.sqrt(squares);
    const size = width / 8;
    return (code) =>
      base +
      view.getFloat32(code + FLOAT_SIZE, true) +
      view.getFloat32(code, true) * (highest - step * mismatch(code + SIGNS_OFFSET, PLANES, size));
  }
}

/** Transforms each block, without scaling it. Two steps are taken in one pass where they can be. */
function hadamard(values: Float64Array, blockLength: number): void {
  let gap = 1;
  for (; gap * 4 <= blockLength; gap *= 4) {
    for (let start = 0; start < values.length; start += 4 * gap) {
      for (let at = start; at < start + gap; at++) {
        const sum = values[at] + values[at + gap];
        const difference = values[at] - values[at + gap];
        const nextSum = values[at + 2 * gap] + values[at + 3 * gap];
        const nextDifference = values[at + 2 * gap] - values[at + 3 * gap];
        values[at] = sum + nextSum;
        values[at + gap] = difference + nextDifference;
        values[at + 2 * gap] = sum - nextSum;
        values[at + 3 * gap] = difference - nextDifference;
      }
    }
  }
  for (let start = 0; gap < blockLength && start < values.length; start += blockLength) {
    for (let at = start; at < start + gap; at++) {
      const value = values[at];
      values[at] += values[at + gap];
      values[at + gap] = value - values[at + gap];
    }
  }
}

function lengthOf(values: Float64Array): number {
  let squares = 0;
  for (let at = 0; at < values.length; at++) squares += values[at] * values[at];
  return Math.sqrt(squares);
}
