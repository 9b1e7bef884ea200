import { unpackEach } from '../../../meta/codec.js';
import { type Blob, blobAt, contentOf, EMPTY_BLOB, nextPageOf, setBlobAt } from '../../../storage/heap/blob.js';
import { PAGE_SIZE, Page, PageKind, seal, soundNumberOf } from '../../../storage/page.js';
import { HEADER_PAGE, Header, newHeader } from '../../../storage/pager/header.js';
import type { PageStore } from '../../../storage/stores/page-store.js';

/** Linked meta pages that hold MessagePack arrays: a copy of the meta index or of the catalog. */
interface Candidate {
  readonly first: number;
  readonly bytes: Buffer;
  readonly field: Header.MetaIndex | Header.Catalog;
}

/**
 * A header in place of a damaged one. The meta index and the catalog are found by their content. The heads of the
 * oid directories are taken over as they are, so each must be verified before it is believed.
 */
export function rebuildHeader(store: PageStore): Buffer {
  const { bytes, view } = newHeader();
  const pageCount = Math.max(store.pageCount(), 1);
  const [remains] = store.read([HEADER_PAGE]);
  remains?.copy(bytes, Header.Catalog, Header.Catalog, Header.InvalidationLog);
  view.setUint32(Header.PageCount, pageCount, true);
  const candidates = findCandidates(store, pageCount);
  for (const field of [Header.MetaIndex, Header.Catalog]) {
    const fitting = candidates.filter((candidate) => candidate.field === field);
    setBlobAt(view, field, choose(fitting, blobAt(view, field)));
  }
  return seal(bytes);
}

/** What follows a damaged meta page looks like a start too, so a start needs a witness: its twin, or the old header. */
function choose(candidates: readonly Candidate[], named: Blob): Blob {
  const chosen = candidates.find(
    (one) =>
      named.copies.includes(one.first) || candidates.some((other) => other !== one && other.bytes.equals(one.bytes)),
  );
  return chosen === undefined ? EMPTY_BLOB : { copies: [chosen.first, chosen.first], byteLength: chosen.bytes.length };
}

function findCandidates(store: PageStore, pageCount: number): Candidate[] {
  const pages = new Map<number, Page>();
  for (let number = HEADER_PAGE + 1; number < pageCount; number++) {
    const [bytes] = store.read([number]);
    if (bytes?.length !== PAGE_SIZE || soundNumberOf(bytes) !== number) continue;
    const page = new Page(number, bytes);
    if (page.kind === PageKind.Meta) pages.set(number, page);
  }
  const followers = new Set([...pages.values()].map(nextPageOf));
  return [...pages.keys()].flatMap((first) => (followers.has(first) ? [] : candidateAt(first, pages)));
}

function candidateAt(first: number, pages: ReadonlyMap<number, Page>): Candidate[] {
  const contents: Buffer[] = [];
  for (let page = pages.get(first); page && contents.length < pages.size; page = pages.get(nextPageOf(page))) {
    contents.push(contentOf(page));
  }
  const bytes = Buffer.concat(contents);
  let field: Candidate['field'] | undefined;
  let byteLength = 0;
  try {
    unpackEach(bytes, first, (value, end) => {
      if (!Array.isArray(value)) throw new RangeError('The zeros behind the last entry');
      field ??= Array.isArray(value[0]) ? Header.Catalog : Header.MetaIndex;
      byteLength = end;
    });
  } catch {
    // The entries up to here are all that there is.
  }
  return field === undefined ? [] : [{ first, bytes: bytes.subarray(0, byteLength), field }];
}
