import type { MetaIndex } from './meta-index.js';

// Finds the text that the strings of one field start with, such as the site of its URLs. That prefix becomes an interned
// string, and each record holds only the rest. None of the limits here is part of the format.

/** A shorter prefix saves too little to pay for its record's longer head and slower comparisons. */
const MIN_PREFIX_LENGTH = 24;
const MAX_PREFIX_LENGTH = 96;
const MAX_PREFIXED_LENGTH = 255;
const SIGHTINGS_TO_ADOPT = 32;
/** How many strings are let pass after a search that found nothing. */
const PAUSE = 256;
/** Each prefix makes the pause this many times longer, so a field whose strings drift cannot fill the meta index. */
const PAUSE_GROWTH = 8;
/** A prefix that ended inside an id or a word would soon stop matching. */
const UP_TO_LAST_SEPARATOR = /^[\0-\xff]*[ -/:-@_]/;

export function mayHavePrefix(length: number): boolean {
  return length > MIN_PREFIX_LENGTH && length <= MAX_PREFIXED_LENGTH;
}

export class FieldPrefix {
  /** The empty string until one is found. */
  text = '';
  id = -1;
  private candidate = '';
  private sightings = 0;
  private pause = PAUSE;
  private remainingPause = 0;

  /** Whether the coming string, which lacks the prefix, should be shown to `learn`. */
  isLearning(): boolean {
    if (this.remainingPause === 0) return true;
    this.remainingPause--;
    return false;
  }

  learn(text: string, meta: MetaIndex): void {
    this.candidate = this.sightings++ === 0 ? text.slice(0, MAX_PREFIX_LENGTH) : commonPrefix(this.candidate, text);
    if (this.candidate.length >= MIN_PREFIX_LENGTH && this.sightings < SIGHTINGS_TO_ADOPT) return;
    const [prefix = ''] = UP_TO_LAST_SEPARATOR.exec(this.candidate) ?? [];
    const id = prefix.length < MIN_PREFIX_LENGTH ? undefined : meta.internPrefix(prefix);
    if (id !== undefined) {
      this.id = id;
      this.text = meta.strings[id];
      this.pause *= PAUSE_GROWTH;
    }
    this.sightings = 0;
    this.remainingPause = this.pause;
  }
}

function commonPrefix(left: string, right: string): string {
  let length = 0;
  while (length < left.length && left.charCodeAt(length) === right.charCodeAt(length)) length++;
  return left.slice(0, length);
}
