import type { ChainRecord } from '../records.js';
import { counted, shortened } from '../wording.js';
import { arrow, familyOf, type Link } from './links.js';
import { html, type Markup } from './markup.js';

const MAX_BOX_COUNT = 24;
const WIDTH = 1040;
const TOP = 50;
const BOTTOM = 90;
const HEIGHT = 112;
const CHARACTER_WIDTH = 7;
/** Each box is drawn this many bytes wider than its record, so that the smallest has room for its label. */
const MARGIN_BYTES = 14;
const MAX_DRAWN_BYTES = 24;

/** The first records of the root's page in the order of their bytes, with `next` links above and child links below. */
export function strip(records: readonly ChainRecord[], links: readonly Link[]): Markup {
  const shown = records
    .map((record, index) => ({ record, index, weight: Math.min(record.size, MAX_DRAWN_BYTES) + MARGIN_BYTES }))
    .filter(({ record }) => record.page === records[0].page)
    .slice(0, MAX_BOX_COUNT)
    .sort((a, b) => a.record.offset - b.record.offset);
  const scale = Math.min(5, (WIDTH - 2) / shown.reduce((sum, { weight }) => sum + weight, 0));
  const middles = new Map<number, number>();
  let left = 1;
  const boxes = shown.map(({ record, index, weight }) => {
    const width = Math.floor(weight * scale);
    middles.set(index, left + width / 2);
    left += width;
    return box(record, index, left - width, width);
  });
  const arcs = links.flatMap((link) => {
    const from = middles.get(link.from);
    const to = middles.get(link.to);
    return from === undefined || to === undefined ? [] : arc(link, from, to);
  });
  return html`<svg class="strip" viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="The first records in the order of their bytes">
    ${boxes}${arcs}
  </svg>`;
}

function box(record: ChainRecord, index: number, left: number, width: number): Markup {
  const { type, field, offset, size, value } = record;
  const middle = left + width / 2;
  return html`<a href="#record-${index}" class="${familyOf(record)}">
    <title>${field} ${type}, ${counted(size, 'byte')}: ${value}</title>
    <rect x="${left + 1}" y="${TOP}" width="${width - 2}" height="${BOTTOM - TOP}" rx="4"/>
    <text x="${middle}" y="${TOP + 17}">${shortened(field || type, Math.floor((width - 4) / CHARACTER_WIDTH))}</text>
    <text x="${middle}" y="${TOP + 32}" opacity=".65">${offset}</text>
  </a>`;
}

function arc(link: Link, from: number, to: number): Markup {
  const isAbove = link.kind === 'next';
  const edge = isAbove ? TOP - 1 : BOTTOM + 1;
  const peak = isAbove ? edge - Math.min(60, 12 + Math.round(Math.abs(to - from) / 6)) : edge + 22;
  // A link leaves right of a box's middle and arrives left of it, so that the two do not touch.
  return arrow(link, `M${from + 5} ${edge}C${from + 5} ${peak} ${to - 5} ${peak} ${to - 5} ${edge}`);
}
