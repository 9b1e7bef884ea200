import { clock, fillRandom } from '../../storage/platform/index.js';
import { Rank } from './rank.js';
import { compareKeys, ExtendedValue, invalid, typeOfClass } from './value.js';

export const OBJECT_ID_SIZE = 12;
const HEX = /^[\da-f]{24}$/i;
const TIME_SIZE = 4;
const COUNTER_SIZE = 3;

/** The last id that this thread made. Its random part stays, and its counter goes on. */
let latest: Buffer | undefined;

/** The last text that was made from stored bytes, which needs no check. */
let decoded = '0'.repeat(2 * OBJECT_ID_SIZE);

/** MongoDB's id of 12 bytes. */
export class ObjectId extends ExtendedValue {
  /** 24 digits, in lower case. */
  readonly hex: string;

  /** Without an argument it makes a new id, which starts with the time in seconds. */
  constructor(id: string | Uint8Array | ObjectId = nextId()) {
    super();
    const hex = ArrayBuffer.isView(id) ? Buffer.from(id).toString('hex') : String(id);
    if (hex !== decoded && !HEX.test(hex)) throw invalid('An ObjectId takes 24 hexadecimal digits, or 12 bytes');
    this.hex = hex === decoded ? hex : hex.toLowerCase();
  }

  /** When the id was made, to the second. */
  getTimestamp(): Date {
    return new Date(Number.parseInt(this.hex.slice(0, 2 * TIME_SIZE), 16) * 1000);
  }

  toHexString(): string {
    return this.hex;
  }

  toString(): string {
    return this.hex;
  }
}

function nextId(): Uint8Array {
  if (latest === undefined) {
    latest = Buffer.alloc(OBJECT_ID_SIZE);
    fillRandom(latest);
  }
  latest.writeUInt32BE((clock.wallTime() / 1000) >>> 0);
  const count = latest.readUIntBE(OBJECT_ID_SIZE - COUNTER_SIZE, COUNTER_SIZE) + 1;
  latest.writeUIntBE(count % 2 ** (8 * COUNTER_SIZE), OBJECT_ID_SIZE - COUNTER_SIZE, COUNTER_SIZE);
  return latest;
}

/** Loops do these conversions faster than calls into Node, for so few bytes. */
function byteAt(hex: string, index: number): number {
  const [high, low] = [hex.charCodeAt(2 * index), hex.charCodeAt(2 * index + 1)];
  return (((high & 15) + 9 * (high >> 6)) << 4) | ((low & 15) + 9 * (low >> 6));
}

const DIGITS = Array.from('0123456789abcdef', (digit) => digit.charCodeAt(0));
const byteCodes = new Array<number>(OBJECT_ID_SIZE).fill(0);
const hexCodes = new Array<number>(2 * OBJECT_ID_SIZE).fill(0);

export function writeObjectId({ hex }: ObjectId, target: Uint8Array | number[], start: number): void {
  for (let index = 0; index < OBJECT_ID_SIZE; index++) target[start + index] = byteAt(hex, index);
}

function bytesOf(id: ObjectId): number[] {
  writeObjectId(id, byteCodes, 0);
  return byteCodes;
}

export const OBJECT_ID = typeOfClass(ObjectId, {
  name: 'objectId',
  noun: 'an ObjectId',
  id: 8,
  rank: Rank.ObjectId,
  byteLength: () => OBJECT_ID_SIZE,
  encode(id) {
    const bytes = new Uint8Array(OBJECT_ID_SIZE);
    writeObjectId(id, bytes, 0);
    return bytes;
  },
  decode(bytes) {
    if (bytes.length !== OBJECT_ID_SIZE) return undefined;
    for (let index = 0; index < OBJECT_ID_SIZE; index++) {
      hexCodes[2 * index] = DIGITS[bytes[index] >> 4];
      hexCodes[2 * index + 1] = DIGITS[bytes[index] & 15];
    }
    decoded = String.fromCharCode(...hexCodes);
    return new ObjectId(decoded);
  },
  compare: (left, right) => compareKeys(left.hex, right.hex),
  key: (id) => String.fromCharCode(...bytesOf(id)),
  keyLength: () => OBJECT_ID_SIZE,
  toExtendedJson: ({ hex }) => ({ $oid: hex }),
});
