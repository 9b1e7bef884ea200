import type { Address } from '../../../storage/address.js';
import { PAGE_SIZE, type Page } from '../../../storage/page.js';
import type { Cursor } from '../read/cursor.js';

/** Documents whose pages are in memory, in the slots below `size`. */
export interface LoadedDocuments {
  size: number;
  readonly oids: number[];
  readonly addresses: Address[];
  readonly pages: Page[];
  /** How many bytes from a document's start its filter has lately needed. */
  reach: number;
  /** A cursor on the root of a document. It is valid until the next call. */
  rootAt(slot: number): Cursor;
}

export interface DocumentTest {
  matches(root: Cursor, oid: number): boolean;
}

/** Drops the documents that fail the test, and keeps the others in their order. */
export function keepEach(documents: LoadedDocuments, test: DocumentTest): void {
  const { oids, size } = documents;
  let kept = 0;
  for (let slot = 0; slot < size; slot++) {
    if (test.matches(documents.rootAt(slot), oids[slot])) moveDocument(documents, slot, kept++);
  }
  documents.size = kept;
  documents.reach = PAGE_SIZE;
}

export function moveDocument({ oids, addresses, pages }: LoadedDocuments, from: number, to: number): void {
  if (from === to) return;
  oids[to] = oids[from];
  addresses[to] = addresses[from];
  pages[to] = pages[from];
}
