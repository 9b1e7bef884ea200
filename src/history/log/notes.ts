// What the tree of a history says about transactions, beside their changes. keys.ts has the byte layout.

import type { BTree } from '../../../storage/btree/btree.js';
import { corrupt } from '../../../storage/errors.js';
import { type Moment, NO_ORIGIN, type Origin } from './encoding.js';
import { KeyKind, keyOf, parseKey } from './keys.js';

interface Note {
  readonly transaction: number;
  readonly minor: number;
  readonly key: Buffer;
  readonly contentStart: number;
}

export class Notes {
  constructor(private readonly tree: BTree) {}

  /** The meta of a change, as JSON text. */
  metaOf(origin: Origin): string | undefined {
    if (origin.meta === 0) return undefined;
    const note = this.findMeta(origin);
    if (note !== undefined) return note.key.toString('utf8', note.contentStart);
    throw corrupt(this.tree.root, `the history under it lacks the meta of transaction ${origin.transaction}`);
  }

  /** Does nothing if an earlier change of the transaction has brought it. */
  putMeta(origin: Origin, text: string): void {
    if (this.findMeta(origin) !== undefined) return;
    this.tree.insert(keyOf(KeyKind.Meta, origin.transaction, origin.meta, Buffer.from(text)));
  }

  /** In how many histories a transaction has recorded changes. */
  spreadOf(transaction: number): number {
    let count = 1;
    for (;;) {
      const note = this.first(KeyKind.Spread, transaction, count + 1);
      if (note?.transaction !== transaction || note.minor <= count) return count;
      count = note.minor;
    }
  }

  putSpread(transaction: number, count: number): void {
    if (count > this.spreadOf(transaction)) this.tree.insert(keyOf(KeyKind.Spread, transaction, count));
  }

  get trimmed(): Moment {
    const note = this.first(KeyKind.Trimmed);
    return note === undefined ? NO_ORIGIN : { transaction: note.transaction, position: note.minor };
  }

  set trimmed({ transaction, position }: Moment) {
    const old = this.first(KeyKind.Trimmed);
    if (transaction === 0 || (old?.transaction === transaction && old.minor === position)) return;
    if (old !== undefined) this.tree.delete(old.key);
    this.tree.insert(keyOf(KeyKind.Trimmed, transaction, position));
  }

  /** Deletes up to `budget` notes of each kind about the transactions before `transaction`. */
  purge(transaction: number, budget: number): void {
    for (const kind of [KeyKind.Meta, KeyKind.Spread]) {
      for (let left = budget; left > 0; left--) {
        const note = this.first(kind);
        if (note === undefined || note.transaction >= transaction) break;
        this.tree.delete(note.key);
      }
    }
  }

  private findMeta({ transaction, meta }: Origin): Note | undefined {
    const note = this.first(KeyKind.Meta, transaction, meta);
    return note?.transaction === transaction && note.minor === meta ? note : undefined;
  }

  /** The first note of a kind from those numbers on. */
  private first(kind: KeyKind, transaction = 0, minor = 0): Note | undefined {
    let found: Note | undefined;
    this.tree.scan(keyOf(kind, transaction, minor), false, (bytes, start, end) => {
      const parsed = parseKey(bytes, start);
      if (parsed.kind !== kind) return false;
      const key = Buffer.from(bytes.subarray(start, end));
      found = { transaction: parsed.major, minor: parsed.minor, key, contentStart: parsed.contentStart - start };
      return false;
    });
    return found;
  }
}

export function compareMoments(left: Moment, right: Moment): number {
  return left.transaction - right.transaction || left.position - right.position;
}
