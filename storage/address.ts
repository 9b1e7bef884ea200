/** A place in the file as one number: page × 8,192 + offset. Address 0 stands for none. */
export type Address = number;

/** Offsets and links within a page count modulo this. */
export const OFFSET_SPAN = 8192;
export const OFFSET_MASK = 8191;

/** Stored as a 32-bit page and a 16-bit offset. */
export const ADDRESS_SIZE = 6;

export function addressOf(pageNumber: number, offset: number): Address {
  return pageNumber * OFFSET_SPAN + offset;
}

export function pageOf(address: Address): number {
  return (address / OFFSET_SPAN) >>> 0;
}

export function offsetOf(address: Address): number {
  return address & OFFSET_MASK;
}

export function readAddress(view: DataView, at: number): Address {
  return addressOf(view.getUint32(at, true), view.getUint16(at + 4, true) & OFFSET_MASK);
}

export function writeAddress(view: DataView, at: number, address: Address): void {
  view.setUint32(at, pageOf(address), true);
  view.setUint16(at + 4, offsetOf(address), true);
}
