// Finds phrases and prefixes. Both work through the oids a window at a time, so that their memory is bounded.

import { PostingCursor } from '../../indexes/text/cursor.js';
import { scanPrefix } from '../../indexes/text/keys.js';
import { PostingBlock } from '../../indexes/text/postings.js';
import type { Segments } from '../../indexes/text/segments.js';
import { countWhile } from '../../shared/binary-search.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import type { Phrase } from './parse.js';
import { SequenceFinder } from './sequence.js';
import type { Weights } from './weights.js';

const OIDS_PER_WINDOW = 2 ** 20;
const STRINGS_PER_WINDOW = 100_000;
const END = Number.POSITIVE_INFINITY;

/** Some documents in order of oid, each with the weighted number of its matches. */
export interface Chunk {
  readonly oids: number[];
  readonly frequencies: number[];
}

/** The places in one string where the whole terms of a phrase stand, by the position of the first. */
interface Hit {
  readonly oid: number;
  readonly text: number;
  readonly starts: readonly number[];
}

export function* prefixChunks(segments: Segments, prefix: Uint8Array, weights: Weights): Iterable<Chunk> {
  for (let first = 1; first !== END; ) {
    const base = first;
    let frequencies = new Float64Array(0);
    const offsets: number[] = [];
    first = eachPosting(segments, prefix, base, base + OIDS_PER_WINDOW, ({ oid, text, count, lastOid }) => {
      const weight = weights.of(oid, text);
      if (weight === 0) return;
      if (oid - base >= frequencies.length) {
        const larger = new Float64Array(Math.min((lastOid - base + 1) * 2, OIDS_PER_WINDOW));
        larger.set(frequencies);
        frequencies = larger;
      }
      if (frequencies[oid - base] === 0) offsets.push(oid - base);
      frequencies[oid - base] += count * weight;
    });
    const chunk: Chunk = { oids: [], frequencies: [] };
    for (const offset of new Uint32Array(offsets).sort()) addTo(chunk, base + offset, frequencies[offset]);
    yield chunk;
  }
}

export function* phraseChunks(
  segments: Segments,
  { terms, endsWithPrefix }: Phrase,
  weights: Weights,
): Iterable<Chunk> {
  const whole = endsWithPrefix ? terms.slice(0, -1) : terms;
  const cursor = new PhraseCursor(segments, whole);
  for (let hit = cursor.next(); hit !== undefined; ) {
    const hits: Hit[] = [];
    // A document's strings stay in one window.
    for (
      ;
      hit !== undefined && (hits.length < STRINGS_PER_WINDOW || hit.oid === hits.at(-1)?.oid);
      hit = cursor.next()
    ) {
      hits.push(hit);
    }
    const counts = endsWithPrefix
      ? countEndings(segments, hits, terms[whole.length], whole.length)
      : hits.map(({ starts }) => starts.length);
    const chunk: Chunk = { oids: [], frequencies: [] };
    hits.forEach(({ oid, text }, index) => {
      const frequency = counts[index] * weights.of(oid, text);
      if (frequency > 0) addTo(chunk, oid, frequency);
    });
    yield chunk;
  }
}

function addTo({ oids, frequencies }: Chunk, oid: number, count: number): void {
  if (oids.at(-1) === oid) {
    frequencies[frequencies.length - 1] += count;
  } else {
    oids.push(oid);
    frequencies.push(count);
  }
}

/** For each hit, at how many of its starts a term with `prefix` follows, `distance` positions further on. */
function countEndings(segments: Segments, hits: readonly Hit[], prefix: Uint8Array, distance: number): number[] {
  const counts = hits.map(() => 0);
  const positions: number[] = [];
  eachPosting(segments, prefix, hits[0].oid, hits[hits.length - 1].oid + 1, (posting) => {
    const index = countWhile(hits, (hit) => isBefore(hit, posting));
    if (index === hits.length || isBefore(posting, hits[index])) return;
    const { starts } = hits[index];
    posting.readPositions(positions);
    for (let at = 0; at < posting.count; at++) {
      const start = positions[at] - distance;
      if (starts[countWhile(starts, (other) => other < start)] === start) counts[index]++;
    }
  });
  return counts;
}

function isBefore(left: Pick<Hit, 'oid' | 'text'>, right: Pick<Hit, 'oid' | 'text'>): boolean {
  return left.oid < right.oid || (left.oid === right.oid && left.text < right.text);
}

/** Visits the postings of all terms with a prefix, from the oid `first` and below `end`. Returns the next oid after. */
function eachPosting(
  segments: Segments,
  prefix: Uint8Array,
  first: number,
  end: number,
  visit: (posting: PostingBlock) => void,
): number {
  const block = new PostingBlock(segments.tree);
  let next = END;
  for (const stored of segments.inEach(prefix)) {
    scanPrefix(segments.tree, stored, (bytes, start, keyEnd) => {
      if (block.openKey(bytes, start, keyEnd).lastOid < first) return true;
      while (block.next() && block.oid < end) if (block.oid >= first) visit(block);
      if (block.oid >= end) next = Math.min(next, block.oid);
      return true;
    });
  }
  return next;
}

/** Walks the strings in which terms follow each other. */
class PhraseCursor {
  /** One for each distinct term. */
  private readonly cursors: PostingCursor[];
  private readonly sequence: PostingCursor[];
  /** Set if a term is repeated. Intersecting its positions once for each repeat would be quadratic. */
  private readonly finder: SequenceFinder<PostingCursor> | undefined;
  /** Indexes into `cursors`. The rarest term lets the others skip the most. */
  private readonly rarestFirst: number[];
  private readonly starts: number[] = [];
  private readonly positions: number[] = [];
  private oid = 1;
  private text = 0;

  constructor(segments: Segments, terms: readonly Buffer[]) {
    const byTerm = new Map<string, PostingCursor>();
    this.sequence = terms.map((term) => {
      const name = term.toString('latin1');
      if (!byTerm.has(name)) byTerm.set(name, new PostingCursor(segments, term));
      return byTerm.get(name) as PostingCursor;
    });
    this.cursors = [...byTerm.values()];
    this.finder = byTerm.size < terms.length ? new SequenceFinder(this.sequence) : undefined;
    const counts = this.cursors.map((cursor) => cursor.countBlocks());
    this.rarestFirst = counts.map((_, index) => index).sort((left, right) => counts[left] - counts[right]);
  }

  next(): Hit | undefined {
    while (this.align()) {
      const count = this.finder === undefined ? this.findStarts() : this.followPositions(this.finder);
      const text = this.text++;
      if (count > 0) return { oid: this.oid, text, starts: this.starts.slice(0, count) };
    }
    return undefined;
  }

  /** Moves all cursors to the next string that has every term. */
  private align(): boolean {
    const { cursors, rarestFirst } = this;
    for (let rank = 0; rank < cursors.length; ) {
      const cursor = cursors[rarestFirst[rank]];
      if (!cursor.seek(this.oid, this.text)) return false;
      rank = rank === 0 || (cursor.oid === this.oid && cursor.text === this.text) ? rank + 1 : 0;
      this.oid = cursor.oid;
      this.text = cursor.text;
    }
    return true;
  }

  /** The same as `findStarts`, by one pass over the positions of all terms. */
  private followPositions(finder: SequenceFinder<PostingCursor>): number {
    const { cursors, starts, positions } = this;
    const occurrences = cursors.flatMap((cursor, index) => {
      cursor.readPositions(positions);
      return positions.slice(0, cursor.count).map((position) => position * cursors.length + index);
    });
    let count = 0;
    finder.restart();
    for (const occurrence of new Float64Array(occurrences).sort()) {
      const position = Math.floor(occurrence / cursors.length);
      finder.take(cursors[occurrence % cursors.length], position);
      if (finder.endsBefore(position + 1)) starts[count++] = position + 1 - this.sequence.length;
    }
    return count;
  }

  /** Leaves the positions at which the phrase starts in `starts`, and returns their number. */
  private findStarts(): number {
    const { cursors, rarestFirst, starts, positions } = this;
    cursors[rarestFirst[0]].readPositions(starts);
    let { count } = cursors[rarestFirst[0]];
    for (let index = 0; index < count; index++) starts[index] -= rarestFirst[0];
    for (let rank = 1; rank < cursors.length && count > 0; rank++) {
      const distance = rarestFirst[rank];
      const cursor = cursors[distance];
      cursor.readPositions(positions);
      let kept = 0;
      for (let index = 0, at = 0; index < count; index++) {
        while (at < cursor.count && positions[at] < starts[index] + distance) at++;
        if (at < cursor.count && positions[at] === starts[index] + distance) starts[kept++] = starts[index];
      }
      count = kept;
    }
    return count;
  }
}

pinHiddenClass(PhraseCursor, undefined, []);
