/** The first and the last code point, both included. */
export type Range = readonly [number, number];

export const MAX_CODE_UNIT = 0xffff;
export const MAX_CODE_POINT = 0x10ffff;

export const DIGITS: readonly Range[] = [[0x30, 0x39]];
export const WORD: readonly Range[] = [...DIGITS, [0x41, 0x5a], [0x5f, 0x5f], [0x61, 0x7a]];
/** Under the flags `iu`, the long s and the Kelvin sign fold to ASCII letters, and so are word characters. */
export const FOLDED_WORD: readonly Range[] = [...WORD, [0x17f, 0x17f], [0x212a, 0x212a]];
export const LINE_TERMINATORS: readonly Range[] = [
  [0x0a, 0x0a],
  [0x0d, 0x0d],
  [0x2028, 0x2029],
];
export const SPACES: readonly Range[] = [
  [0x09, 0x0d],
  [0x20, 0x20],
  [0xa0, 0xa0],
  [0x1680, 0x1680],
  [0x2000, 0x200a],
  [0x2028, 0x2029],
  [0x202f, 0x202f],
  [0x205f, 0x205f],
  [0x3000, 0x3000],
  [0xfeff, 0xfeff],
];

export function inRanges(ranges: readonly Range[], codePoint: number): boolean {
  for (const range of ranges) if (codePoint >= range[0] && codePoint <= range[1]) return true;
  return false;
}

/** All that `ranges`, which must be in order, leave out. */
export function complement(ranges: readonly Range[], unicode: boolean): Range[] {
  const gaps: Range[] = [];
  let first = 0;
  for (const range of ranges) {
    gaps.push([first, range[0] - 1]);
    first = range[1] + 1;
  }
  gaps.push([first, unicode ? MAX_CODE_POINT : MAX_CODE_UNIT]);
  return gaps;
}

export function isSurrogate(codePoint: number): boolean {
  return codePoint >= 0xd800 && codePoint <= 0xdfff;
}

function hasCase(codePoint: number): boolean {
  const character = String.fromCodePoint(codePoint);
  return character.toLowerCase() !== character || character.toUpperCase() !== character;
}

export interface Members {
  ranges: Range[];
  /** Escapes such as `\p{Script=Greek}`, already checked by the parser. */
  properties: string[];
}

/**
 * The characters that one step of a pattern accepts.
 *
 * Unicode properties and case folding are learnt from the runtime, one character at a time, through a `RegExp` that is
 * a single class. That keeps megabytes of tables out of the package, and agrees with the runtime's Unicode version.
 */
export class CharSet {
  private nativeClass: RegExp | undefined = undefined;

  constructor(
    private readonly members: Members,
    private readonly negate: boolean,
    private readonly ignoreCase: boolean,
    private readonly unicode: boolean,
  ) {}

  has(codePoint: number): boolean {
    return this.lists(codePoint) !== this.negate;
  }

  /** The text that alone matches this set, where a plain search for it would mean the same. */
  get literal(): string | undefined {
    const { ranges, properties } = this.members;
    if (this.negate || properties.length > 0 || ranges.length !== 1) return undefined;
    const [first, last] = ranges[0];
    if (first !== last || (this.unicode && isSurrogate(first)) || (this.ignoreCase && hasCase(first))) return undefined;
    return String.fromCodePoint(first);
  }

  private lists(codePoint: number): boolean {
    if (inRanges(this.members.ranges, codePoint)) return true;
    if (this.members.properties.length === 0 && !(this.ignoreCase && hasCase(codePoint))) return false;
    this.nativeClass ??= this.toNativeClass();
    return this.nativeClass.test(String.fromCodePoint(codePoint));
  }

  private toNativeClass(): RegExp {
    const spell = (codePoint: number): string =>
      this.unicode ? `\\u{${codePoint.toString(16)}}` : `\\u${codePoint.toString(16).padStart(4, '0')}`;
    const ranges = this.members.ranges.map(([first, last]) => `${spell(first)}-${spell(last)}`);
    const members = [...new Set([...ranges, ...this.members.properties])].join('');
    return new RegExp(`[${members}]`, (this.ignoreCase ? 'i' : '') + (this.unicode ? 'u' : ''));
  }
}
