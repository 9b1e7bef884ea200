import type { CollectionStats } from '../../../engine/auxiliary.js';
import type { Stats } from '../../stats.js';
import type { Listing } from '../listing.js';
import type { LayoutUse, Overview } from '../overview.js';
import { fieldsText } from '../text.js';
import { counted, countText, historyText, nameText, percentText, shortened, sizeText } from '../wording.js';
import { chainSection } from './chain.js';
import { html, type Markup } from './markup.js';
import { pageMap } from './page-map.js';
import { STYLE } from './style.js';

const MAX_ROW_COUNT = 50;

/** One page with no script and no outside resource. Its size does not grow with the database. */
export function reportPage(title: string, stats: Stats, overview: Overview, listing: Listing | undefined): string {
  const figures = [
    ['Documents', countText(stats.documents)],
    ['Layouts', countText(stats.layouts)],
    ['Indexes', countText(stats.indexes)],
    ['Pages', countText(stats.pageCount)],
    ['Data pages filled', percentText(stats.fill)],
    ['On disk', sizeText(stats.fileSize)],
  ];
  const page = html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8">
        <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <title>${title} · pagechain</title>
        ${STYLE}
      </head>
      <body>
        <h1>${title}</h1>
        <p>A pagechain database of format ${stats.formatVersion}, with pages of ${countText(stats.pageSize)} bytes</p>
        <dl>${figures.map(([name, figure]) => html`<div><dt>${name}</dt><dd>${figure}</dd></div>`)}</dl>
        ${pageMap(overview)}
        ${listing === undefined ? '' : chainSection(listing)}
        ${layoutSection(overview)}
        ${collectionSection(stats.collections)}
      </body>
    </html>`;
  return page.text;
}

function layoutSection({ layouts, dictionaries }: Overview): Markup {
  const row = (layout: LayoutUse): Markup => html`<tr>
    <td class="right">${layout.id}</td><td class="faint">${layout.hash}</td><td class="right">${countText(layout.objects)}</td>
    <td><div class="bar"><div style="width:${percentText(layout.objects / (layouts[0].objects || 1))}"></div></div></td>
    <td class="wrap">${fieldsText(layout)}</td>
  </tr>`;
  const others = dictionaries === 0 ? '' : ` Stored with their own names: ${counted(dictionaries, 'object')}.`;
  const head = html`<th class="right">Id</th><th>Hash</th><th class="right">Objects</th><th>Use</th><th>Fields</th>`;
  return html`<section id="layouts">
    <h2>Layouts</h2>
    <p>The field names of each shape are stored once, and found by their hash.${others}</p>
    ${table(head, layouts, row)}
  </section>`;
}

function collectionSection(collections: readonly CollectionStats[]): Markup {
  const row = ({ name, documents, hasSchema, indexes, history }: CollectionStats): Markup => html`<tr>
    <td>${nameText(name)}</td><td class="right">${countText(documents)}</td><td>${hasSchema ? 'yes' : 'no'}</td>
    <td class="wrap">${shortened(indexes.map((index) => nameText(index)).join(', '), 200) || 'none'}</td>
    <td>${historyText(history)}</td>
  </tr>`;
  const head = html`<th>Name</th><th class="right">Documents</th><th>Schema</th><th>Indexes</th><th>History</th>`;
  return html`<section id="collections"><h2>Collections</h2>${table(head, collections, row)}</section>`;
}

function table<Item>(head: Markup, items: readonly Item[], row: (item: Item) => Markup): Markup {
  if (items.length === 0) return html`<p>There are none.</p>`;
  const rows = items.slice(0, MAX_ROW_COUNT).map(row);
  return html`<div class="scroll"><table><thead><tr>${head}</tr></thead><tbody>${rows}</tbody></table></div>
    ${items.length > rows.length ? html`<p>And ${countText(items.length - rows.length)} more.</p>` : ''}`;
}
