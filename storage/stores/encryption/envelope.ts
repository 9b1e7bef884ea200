// An encrypted page, as the store below holds it. It starts as every page does, so that damage is told from a wrong key,
// salvage can find it, and an older release sees a newer format. Two still fit into one page of SQLite.
//
//   0   u32   CRC-32 of bytes 4 to the end
//   4   u32   the page's number
//   8         in pages 0 and 1 only: 20 B with the kind, the magic and the format version, and then the key record
//       16 B  key id
//       u48   counter
//       the page under AES-256-GCM, with the bytes from 4 up to here as additional data
//       16 B  tag
//
// The key is HMAC-SHA-256 of the key id under the data key, and the nonce is the counter. Each write transaction draws
// a new random key id. So no key meets a nonce twice, whatever is rolled back, copied or lost in a crash.
import { PAGE_SIZE, seal } from '../../page.js';
import { ENCRYPTED_KIND, SIGNATURE_END, writeSignature } from '../../signature.js';
import { KEY_RECORD_SIZE } from './keys.js';
import { TAG_SIZE } from './sizes.js';

export const KEY_ID_SIZE = 16;
export const COUNTER_SIZE = 6;
const NUMBER_OFFSET = 4;
const PREAMBLE_OFFSET = 8;
const KEY_RECORD_OFFSET = SIGNATURE_END;
/** Without the key record nothing can be read, so it is stored twice. */
export const PAGES_WITH_KEY_RECORD = [0, 1];

function keyIdOffset(number: number): number {
  return number < PAGES_WITH_KEY_RECORD.length ? KEY_RECORD_OFFSET + KEY_RECORD_SIZE : PREAMBLE_OFFSET;
}

export function envelopeSizeOf(number: number): number {
  return keyIdOffset(number) + KEY_ID_SIZE + COUNTER_SIZE + PAGE_SIZE + TAG_SIZE;
}

/** A store copies what it is given, so one buffer serves every write. */
const scratch = Buffer.allocUnsafeSlow(envelopeSizeOf(0));

/** The parts of one envelope. They share its memory. */
export class Envelope {
  private readonly keyIdOffset: number;
  private readonly sealedOffset: number;

  constructor(
    number: number,
    readonly bytes: Buffer,
  ) {
    this.keyIdOffset = keyIdOffset(number);
    this.sealedOffset = this.keyIdOffset + KEY_ID_SIZE + COUNTER_SIZE;
  }

  /** An envelope that lacks only its content. It is good until the next one is created. */
  static create(number: number, keyRecord: Buffer, keyId: Buffer, counter: number): Envelope {
    const envelope = new Envelope(number, scratch.subarray(0, envelopeSizeOf(number)));
    const { bytes, keyIdOffset } = envelope;
    bytes.writeUInt32LE(number, NUMBER_OFFSET);
    if (keyIdOffset > PREAMBLE_OFFSET) {
      writeSignature(bytes.fill(0, PREAMBLE_OFFSET, KEY_RECORD_OFFSET), ENCRYPTED_KIND);
      bytes.set(keyRecord, KEY_RECORD_OFFSET);
    }
    bytes.set(keyId, keyIdOffset);
    bytes.writeUIntLE(counter, keyIdOffset + KEY_ID_SIZE, COUNTER_SIZE);
    return envelope;
  }

  get keyRecord(): Buffer {
    return this.bytes.subarray(KEY_RECORD_OFFSET, this.keyIdOffset);
  }

  get keyId(): Buffer {
    return this.bytes.subarray(this.keyIdOffset, this.keyIdOffset + KEY_ID_SIZE);
  }

  get counter(): number {
    return this.bytes.readUIntLE(this.keyIdOffset + KEY_ID_SIZE, COUNTER_SIZE);
  }

  get additionalData(): Buffer {
    return this.bytes.subarray(NUMBER_OFFSET, this.sealedOffset);
  }

  get sealed(): Buffer {
    return this.bytes.subarray(this.sealedOffset);
  }

  /** Completes the envelope, and returns its bytes. */
  fill(encrypted: Buffer, tag: Buffer): Buffer {
    this.bytes.set(encrypted, this.sealedOffset);
    this.bytes.set(tag, this.sealedOffset + PAGE_SIZE);
    return seal(this.bytes);
  }
}
