import type { Layout } from '../../../meta/layout.js';
import { stringText } from '../../json/value/scalar.js';
import { Snippet } from '../../json/write/output-buffer.js';

/**
 * The JSON text of layouts and interned strings, by id. A rollback can give an id to another, so what it stood for is kept and
 * compared.
 */
export class TextSnippets {
  private readonly layouts: ({ layout: Layout; keys: Snippet[] } | undefined)[] = [];
  private readonly strings: ({ internedString: string; quoted: Snippet } | undefined)[] = [];
  private readonly prefixes: ({ prefix: string; opening: Snippet } | undefined)[] = [];

  /** For each field, all that stands before its value: a comma, the name and a colon. */
  keys(layout: Layout): Snippet[] {
    const known = this.layouts[layout.id];
    if (known?.layout === layout) return known.keys;
    const keys = layout.names.map((name, index) => new Snippet(`${index === 0 ? '' : ','}${stringText(name)}:`));
    put(this.layouts, layout.id, { layout, keys });
    return keys;
  }

  internedString(id: number, internedString: string): Snippet {
    const known = this.strings[id];
    if (known?.internedString === internedString) return known.quoted;
    const quoted = new Snippet(stringText(internedString));
    put(this.strings, id, { internedString, quoted });
    return quoted;
  }

  /** The opening quote and the start of a string. */
  prefix(id: number, prefix: string): Snippet {
    const known = this.prefixes[id];
    if (known?.prefix === prefix) return known.opening;
    const opening = new Snippet(stringText(prefix).slice(0, -1));
    put(this.prefixes, id, { prefix, opening });
    return opening;
  }
}

/** Leaves no holes, which would make V8 treat the list as a dictionary. */
function put<Item>(list: (Item | undefined)[], index: number, item: Item): void {
  while (list.length < index) list.push(undefined);
  list[index] = item;
}
