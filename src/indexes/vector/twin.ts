// The functions of kernel.wat in JavaScript. Sums are taken in the same order, so exact scores agree to the last bit.

/** Takes two addresses in the kernel's memory, and a size in bytes. */
type Loop = (left: number, right: number, size: number) => number;

export interface Loops {
  readonly dot: Loop;
  readonly distance: Loop;
  readonly roughDistance: Loop;
  readonly mismatch: Loop;
}

export function twinLoops(buffer: ArrayBuffer): Loops {
  const floats = new Float32Array(buffer);
  const view = new DataView(buffer);
  const dot: Loop = (left, right, size) => {
    let [first, second, third, fourth] = [0, 0, 0, 0];
    for (let one = left >>> 2, other = right >>> 2, end = (left + size) >>> 2; one < end; ) {
      first += floats[one++] * floats[other++];
      second += floats[one++] * floats[other++];
      third += floats[one++] * floats[other++];
      fourth += floats[one++] * floats[other++];
    }
    return first + third + (second + fourth);
  };
  const distance: Loop = (left, right, size) => {
    let [first, second, third, fourth] = [0, 0, 0, 0];
    for (let one = left >>> 2, other = right >>> 2, end = (left + size) >>> 2; one < end; ) {
      first += square(floats[one++] - floats[other++]);
      second += square(floats[one++] - floats[other++]);
      third += square(floats[one++] - floats[other++]);
      fourth += square(floats[one++] - floats[other++]);
    }
    return first + third + (second + fourth);
  };
  const mismatch: Loop = (code, planes, size) => {
    let sum = 0;
    for (let at = 0; at < size; at += 4) {
      const word = view.getInt32(code + at, true);
      const start = planes + (at >> 3) * 32 + (at & 4);
      for (let plane = 0; plane < 4; plane++) sum += bitCount(word ^ view.getInt32(start + plane * 8, true)) << plane;
    }
    return sum;
  };
  return { dot, distance, roughDistance: distance, mismatch };
}

function square(value: number): number {
  return value * value;
}

function bitCount(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}
