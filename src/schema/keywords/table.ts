import { type Dialect, type Draft, isAtLeast } from '../rules/dialect.js';
import { arrayKeywords } from './arrays.js';
import { coreKeywords } from './core.js';
import type { Keyword } from './keyword.js';
import { logicKeywords } from './logic.js';
import { numberKeywords } from './numbers.js';
import { objectKeywords } from './objects.js';
import { stringKeywords } from './strings.js';
import { valueKeywords } from './values.js';

const GROUPS = [
  coreKeywords,
  valueKeywords,
  numberKeywords,
  stringKeywords,
  arrayKeywords,
  objectKeywords,
  logicKeywords,
];

const tables = new Map<Draft, Map<string, Keyword>>();

function tableOf(draft: Draft): Map<string, Keyword> {
  let table = tables.get(draft);
  if (!table) {
    const current = GROUPS.flat().filter(
      ({ since = draft, until = draft }) => isAtLeast(draft, since) && isAtLeast(until, draft),
    );
    table = new Map(current.map((keyword) => [keyword.name, keyword]));
    tables.set(draft, table);
  }
  return table;
}

/** The keyword that a name stands for. A name that the dialect does not know has no effect. */
export function keywordOf({ draft, vocabularies }: Dialect, name: string): Keyword | undefined {
  const keyword = tableOf(draft).get(name);
  return keyword?.vocabulary && vocabularies && !vocabularies.has(keyword.vocabulary) ? undefined : keyword;
}
