import type { Listing } from '../listing.js';
import { nextText } from '../record-text.js';
import type { ChainRecord } from '../records.js';
import { counted, nameText } from '../wording.js';
import { ARROWHEADS, arrow, familyOf, type Link, linksOf } from './links.js';
import { html, type Markup } from './markup.js';
import { strip } from './strip.js';
import { ROW_HEIGHT } from './style.js';

const INDENT = 20;
const MAX_DRAWN_DEPTH = 16;
const DOT_RADIUS = 4;

export function chainSection({ collection, oid, records, isWhole, damage }: Listing): Markup {
  const links = linksOf(records);
  const size = counted(
    records.reduce((sum, record) => sum + record.size, 0),
    'byte',
  );
  const pages = counted(new Set(records.map((record) => record.page)).size, 'page');
  const width = xOf(records.reduce((deepest, { depth }) => Math.max(deepest, depth), 0)) + INDENT;
  const dots = records.map(
    (record, index) =>
      html`<circle class="${familyOf(record)}" cx="${xOf(record.depth)}" cy="${yOf(index)}" r="${DOT_RADIUS}"/>`,
  );
  return html`<section id="chain">
    <h2>Document ${oid} of <bdi>${nameText(collection)}</bdi></h2>
    <p>${isWhole ? '' : 'The first '}${counted(records.length, 'record')}: ${size} in ${pages}. A <code>next</code> link skips all of a record's children.</p>
    ${ARROWHEADS}
    <div class="scroll">${strip(records, links)}</div>
    <ul class="legend">
      <li><i class="link next"></i>next sibling</li>
      <li><i class="link child"></i>first child</li>
      <li><i class="link away"></i>another block</li>
    </ul>
    <div class="scroll">
      <table>
        <thead><tr>
          <th style="min-width:${Math.max(width, 50)}px">Links</th><th class="right">Page</th><th class="right">Offset</th>
          <th class="right">Bytes</th><th>Type</th><th class="right">Next</th><th>Field</th><th>Value</th>
        </tr></thead>
        <tbody>${records.map(row)}</tbody>
      </table>
      <svg class="links" width="${width}" height="${records.length * ROW_HEIGHT}" aria-hidden="true">
        ${links.map((link) => line(link, records))}${dots}
      </svg>
    </div>
    ${damage === undefined ? '' : html`<p class="damaged">${damage.message}</p>`}
  </section>`;
}

function row(record: ChainRecord, index: number): Markup {
  const { page, offset, size, type, next, field, value } = record;
  return html`<tr id="record-${index}">
    <td></td><td class="right">${page}</td><td class="right">${offset}</td><td class="right faint">${size}</td>
    <td class="${familyOf(record)}">${type}</td>
    <td class="right ${next === null ? 'faint' : 'next'}">${type === 'chunk' ? '' : nextText(next)}</td>
    <td>${field}</td><td>${value}</td>
  </tr>`;
}

function line(link: Link, records: readonly ChainRecord[]): Markup {
  const [fromX, toX] = [xOf(records[link.from].depth), xOf(records[link.to].depth)];
  const [fromY, toY] = [yOf(link.from), yOf(link.to)];
  const start = fromX === toX ? `M${fromX} ${fromY}` : `M${fromX} ${fromY}Q${toX} ${fromY} ${toX} ${fromY + 12}`;
  return arrow(link, `${start}V${toY - DOT_RADIUS - 2}`);
}

function xOf(depth: number): number {
  return Math.min(depth, MAX_DRAWN_DEPTH) * INDENT + 2 * DOT_RADIUS;
}

function yOf(index: number): number {
  return (index + 0.5) * ROW_HEIGHT;
}
