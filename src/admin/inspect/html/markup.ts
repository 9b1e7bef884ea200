import { printable } from '../wording.js';

/** Text that is known to be markup. Only `html` makes it, so whatever else enters a page is escaped. */
class Markup {
  constructor(readonly text: string) {}
}

export type { Markup };

type Part = Markup | string | number | readonly Part[];

/** A template of markup. A line break in it, with the indentation that follows, is left out. */
export function html(literals: TemplateStringsArray, ...parts: Part[]): Markup {
  const pieces = literals.map((literal, index) => literal.replace(/\n\s*/g, '') + textOf(parts[index] ?? ''));
  return new Markup(pieces.join(''));
}

function textOf(part: Part): string {
  if (part instanceof Markup) return part.text;
  if (typeof part === 'object') return part.map(textOf).join('');
  return printable(String(part)).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
