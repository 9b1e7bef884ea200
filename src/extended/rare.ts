// The types that only MongoDB's clients use, and that the option `bson` lets in.
import { isRegExp } from '../../storage/platform/index.js';
import { bsonMode } from './bson-mode.js';
import { Rank } from './rank.js';
import type { ExtendedType } from './type.js';
import { ExtendedValue, textOf, typeIdOf, typeOfClass } from './value.js';

/** A stored regular expression that no `RegExp` can stand for exactly. */
export class RegularExpression extends ExtendedValue {
  constructor(
    readonly source: string,
    readonly flags: string,
  ) {
    super();
  }

  toString(): string {
    return `/${this.source}/${this.flags}`;
  }
}

export function isPattern(value: unknown): value is RegExp | RegularExpression {
  return isRegExp(value) || typeIdOf(value) === 14;
}

export function regexOf(source: string, flags: string): RegExp | RegularExpression {
  try {
    const regex = new RegExp(source, flags);
    if (regex.source === source && regex.flags === flags) return regex;
  } catch {
    // The pattern is in another dialect.
  }
  return new RegularExpression(source, flags);
}

const REGEX = typeOfClass(RegularExpression, {
  name: 'regex',
  noun: 'a regular expression',
  id: 14,
  rank: Rank.Regex,
  is: (value): value is RegularExpression => isPattern(value),
  problemOf: (value) =>
    isRegExp(value) && !bsonMode.isOn
      ? 'is of type RegExp, which JSON cannot hold. Convert it to an object, array or scalar'
      : undefined,
  copy: (value) => (isRegExp(value) ? (new RegExp(value) as unknown as RegularExpression) : value),
  encode: ({ source, flags }) => Buffer.from(`${source}\0${flags}`),
  decode(bytes) {
    const end = bytes.lastIndexOf(0);
    return end < 0
      ? undefined
      : (regexOf(textOf(bytes.subarray(0, end)), textOf(bytes.subarray(end + 1))) as RegularExpression);
  },
  toJson: String,
  toExtendedJson: ({ source, flags }) => ({ $regularExpression: { pattern: source, options: flags } }),
});

/** JavaScript as text. It is never run. */
export class Code extends ExtendedValue {
  constructor(readonly code: string) {
    super();
  }

  toString(): string {
    return this.code;
  }
}

/** Sorts before every other value. */
export class MinKey extends ExtendedValue {
  toString(): string {
    return 'MinKey';
  }
}

/** Sorts after every other value. */
export class MaxKey extends ExtendedValue {
  toString(): string {
    return 'MaxKey';
  }
}

export const RARE_TYPES: readonly ExtendedType[] = [
  REGEX,
  typeOfClass(Code, {
    name: 'javascript',
    noun: 'code',
    id: 15,
    rank: Rank.Code,
    decode: (bytes) => new Code(textOf(bytes)),
    toExtendedJson: ({ code }) => ({ $code: code }),
  }),
  typeOfClass(MinKey, {
    name: 'minKey',
    noun: 'MinKey',
    id: 16,
    rank: Rank.MinKey,
    decode: () => new MinKey(),
    toExtendedJson: () => ({ $minKey: 1 }),
  }),
  typeOfClass(MaxKey, {
    name: 'maxKey',
    noun: 'MaxKey',
    id: 17,
    rank: Rank.MaxKey,
    decode: () => new MaxKey(),
    toExtendedJson: () => ({ $maxKey: 1 }),
  }),
];
