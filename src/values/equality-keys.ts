import { type AnyNumber, placeOf } from '../extended/numbers.js';
import { typeOfRank } from '../extended/table.js';
import type { Members } from '../json/value/members.js';
import { countWhile } from '../shared/binary-search.js';
import { pinHiddenClass } from '../shared/hidden-class.js';
import { hashable } from '../shared/long-keys.js';
import { type Collation, Rank, rankOf } from './order.js';
import { foldCase } from './unicode/fold.js';

/** Starts the key of an extended value or a container. A string that starts with it gets a second one. */
const TAGGED = '\0';

/** Turns values into keys for a `Map` or a `Set`. Two values get the same key if they compare as equal. */
export class EqualityKeys {
  /** A language's collation can only compare, so the first string of each class of equal strings stands for the class. */
  private readonly representatives = new SortedStrings();
  private remembers = true;

  constructor(private readonly collation: Collation) {}

  /** Without `remembers`, the key serves only to look for those that were made before. */
  of(value: unknown, remembers = true): unknown {
    this.remembers = remembers;
    if (typeof value === 'string') {
      const text = this.collation.kind === 'binary' ? value : this.textOf(value);
      return hashable(text.charCodeAt(0) === 0 ? TAGGED + text : text);
    }
    if (typeof value === 'bigint') return exactNumber(value);
    if (typeof value !== 'object' || value === null) return value;
    const place = rankOf(value) === Rank.Number ? placeOf(value as AnyNumber) : undefined;
    return place?.rest === '' ? this.of(place.floor) : hashable(TAGGED + this.contentKey(value));
  }

  private textOf(text: string): string {
    const { kind, compare } = this.collation;
    if (kind === 'locale') return this.representatives.intern(text, compare, this.remembers);
    return kind === 'binary' ? text : foldCase(text);
  }

  private contentKey(value: unknown): string {
    const rank = rankOf(value);
    switch (rank) {
      case Rank.Text:
        return JSON.stringify(this.textOf(value as string));
      case Rank.Number: {
        const { floor, rest } = placeOf(value as AnyNumber);
        const number = typeof floor === 'bigint' ? exactNumber(floor) : floor;
        return `${number}${typeof number === 'bigint' ? 'n' : ''}${rest && `+${rest}`}`;
      }
      case Rank.Array:
        return `[${(value as unknown[]).map((element) => this.contentKey(element))}]`;
      case Rank.Object: {
        const fields = Object.entries(value as Members);
        return `{${fields.map(([name, field]) => JSON.stringify(name) + this.contentKey(field))}}`;
      }
      default:
        return typeof value === 'object' && value !== null ? `<${rank} ${typeOfRank(rank).key(value)}` : String(value);
    }
  }
}

/** Returns a bigint as a number if a number can hold it exactly. */
function exactNumber(value: bigint): number | bigint {
  const number = Number(value);
  return Number.isFinite(number) && BigInt(number) === value ? number : value;
}

const MAX_CHUNK_LENGTH = 512;

/** A sorted set in chunks, so that an insert moves few strings. */
class SortedStrings {
  private readonly chunks: string[][] = [];

  /** Returns the string in the set that equals `text`, or else `text`, which `adds` puts there. */
  intern(text: string, compare: Collation['compare'], adds: boolean): string {
    const { chunks } = this;
    if (chunks.length === 0 && adds) chunks.push([text]);
    const position = Math.max(0, countWhile(chunks, (chunk) => compare(chunk[0], text) <= 0) - 1);
    const chunk = chunks[position] ?? [];
    const index = countWhile(chunk, (other) => compare(other, text) < 0);
    if (index < chunk.length && compare(chunk[index], text) === 0) return chunk[index];
    if (adds) chunk.splice(index, 0, text);
    if (chunk.length > MAX_CHUNK_LENGTH) chunks.splice(position + 1, 0, chunk.splice(MAX_CHUNK_LENGTH / 2));
    return text;
  }
}

pinHiddenClass(EqualityKeys);
