import { type Address, offsetOf, pageOf } from '../../../storage/address.js';
import { corrupt } from '../../../storage/errors.js';
import type { Findings } from './findings.js';

enum Claim {
  /** Free, a map or a data page: no link is to lead to it as a whole. */
  NotNeeded = 0,
  Awaited = 1,
  Made = 2,
}

/**
 * Holds what the pages contain against what the links lead to, in five bytes a page. Blocks are not listed: each adds
 * a hash of its offset to its page's balance where it lies, and takes it off again where a link reaches it.
 */
export class PageOwnership {
  private readonly claims: Uint8Array;
  private readonly balances: Int32Array;

  constructor(pageCount: number) {
    this.claims = new Uint8Array(pageCount);
    this.balances = new Int32Array(pageCount);
  }

  expectPage(number: number): void {
    this.claims[number] = Claim.Awaited;
  }

  claimPage(number: number): void {
    if (this.claims[number] === Claim.Made) throw corrupt(number, 'it has two owners');
    this.claims[number] = Claim.Made;
  }

  expectBlock(pageNumber: number, block: number): void {
    this.balances[pageNumber] += scramble(block);
  }

  claimBlock(address: Address): void {
    this.balances[pageOf(address)] -= scramble(offsetOf(address));
  }

  settle(findings: Findings): void {
    this.claims.forEach((claim, page) => {
      if (claim === Claim.Awaited) findings.add({ message: `Page ${page} is in use, but nothing leads to it`, page });
      if (this.balances[page] !== 0) {
        findings.add({ message: `Page ${page} has a block that no document owns, or one that two own`, page });
      }
    });
  }
}

/** MurmurHash3's finalizer. Only 0, which is no block's offset, gives 0. */
function scramble(offset: number): number {
  let hash = Math.imul(offset, 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}
