import { eastAsianWidth } from 'get-east-asian-width';

const PLAIN = /^[ -~]*$/;
const INVISIBLE = /^[\p{Mark}\p{Default_Ignorable_Code_Point}]+$/u;
const EMOJI = /^\p{Emoji_Presentation}|^\p{Emoji}\ufe0f/u;

let segmenter: Intl.Segmenter | undefined;

/** Returns how many columns of a terminal the text takes. It must have no control characters. */
export function widthOf(text: string): number {
  if (PLAIN.test(text)) return text.length;
  let width = 0;
  for (const { segment } of graphemesOf(text)) width += widthOfGrapheme(segment);
  return width;
}

/** Cuts text to at most `maxWidth` columns, between two characters, and marks the cut with an ellipsis. */
export function cutToWidth(text: string, maxWidth: number): string {
  if (widthOf(text) <= maxWidth) return text;
  let width = 0;
  for (const { segment, index } of graphemesOf(text)) {
    width += widthOfGrapheme(segment);
    if (width >= maxWidth) return `${text.slice(0, index)}…`;
  }
  return text;
}

function graphemesOf(text: string): Intl.Segments {
  segmenter ??= new Intl.Segmenter();
  return segmenter.segment(text);
}

function widthOfGrapheme(grapheme: string): number {
  if (INVISIBLE.test(grapheme)) return 0;
  return EMOJI.test(grapheme) ? 2 : eastAsianWidth(grapheme.codePointAt(0) as number);
}
