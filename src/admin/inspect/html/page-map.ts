import { labelOf, PAGE_ROLES, type PageRole } from '../../page-role.js';
import type { MapCell, Overview } from '../overview.js';
import { counted, countText, percentText } from '../wording.js';
import { html, type Markup } from './markup.js';

/** Up to this many cells are drawn large. */
const FEW_CELLS = 200;

export function pageMap({ cells, pagesPerCell }: Overview): Markup {
  const legend = PAGE_ROLES.flatMap((role) => {
    const count = cells.reduce((sum, cell) => sum + (cell.counts.get(role) ?? 0), 0);
    return count === 0 ? [] : html`<li><i class="${role}"></i>${labelOf(role)} <b>${countText(count)}</b></li>`;
  });
  const scale = pagesPerCell === 1 ? 'one page' : `${counted(pagesPerCell, 'page')}, in the colour of most of them`;
  return html`<section id="pages">
    <h2>Pages</h2>
    <p>Each square is ${scale}. Data, index and directory pages are solid as far as they are full.</p>
    <div class="map" style="--cell:${cells.length <= FEW_CELLS ? 26 : 13}px">${cells.map(square)}</div>
    <ul class="legend">${legend}</ul>
  </section>`;
}

function square({ firstPage, counts, fill }: MapCell): Markup {
  const roles = [...counts].sort((a, b) => b[1] - a[1]);
  const pageCount = roles.reduce((sum, [, count]) => sum + count, 0);
  // One damaged page must not hide among its neighbours.
  const role: PageRole = counts.has('damaged') ? 'damaged' : roles[0][0];
  const kinds = roles.map(([each, count]) => `${count} ${labelOf(each)}`).join(', ');
  const place =
    pageCount === 1
      ? `Page ${firstPage}: ${labelOf(role)}`
      : `Pages ${firstPage}–${firstPage + pageCount - 1}: ${kinds}`;
  const title = fill === undefined ? place : `${place}, ${percentText(fill)} full`;
  return html`<i class="${role}" style="--fill:${percentText(fill ?? 1)}" title="${title}"></i>`;
}
