import type { ChainRecord } from '../records.js';
import { html, type Markup } from './markup.js';

/** To the next sibling, to the first child, or away to another block. */
const LINK_KINDS = ['next', 'child', 'away'] as const;

/** A link between two records, by their places in the listing. */
export interface Link {
  readonly kind: (typeof LINK_KINDS)[number];
  readonly from: number;
  readonly to: number;
}

/** A listing is in the order of its links, so each record is reached from its last sibling or from the one before it. */
export function linksOf(records: readonly ChainRecord[]): Link[] {
  const links: Link[] = [];
  const lastAtDepth = [0];
  for (let to = 1; to < records.length; to++) {
    const { depth, type } = records[to];
    const before = records[to - 1];
    const isFirst = depth > before.depth;
    const leavesBlock = type === 'chunk' || (isFirst && before.type === 'forward');
    const kind = isFirst ? 'child' : 'next';
    links.push({ kind: leavesBlock ? 'away' : kind, from: isFirst ? to - 1 : lastAtDepth[depth], to });
    lastAtDepth[depth] = to;
  }
  return links;
}

export function arrow({ kind }: Link, path: string): Markup {
  return html`<path class="${kind}" d="${path}" marker-end="url(#to-${kind})"/>`;
}

export const ARROWHEADS = html`<svg width="0" height="0" style="position:absolute">${LINK_KINDS.map(
  (
    kind,
  ) => html`<marker id="to-${kind}" class="${kind}" viewBox="0 0 6 6" refX="5" refY="3" markerWidth="4" markerHeight="4" orient="auto">
    <path d="M0 0L6 3L0 6z"/>
  </marker>`,
)}</svg>`;

/** The class that gives a record its colour. */
export function familyOf({ type }: ChainRecord): string {
  if (['object', 'dictionary', 'array'].includes(type)) return 'box';
  if (['forward', 'chunk'].includes(type)) return 'away';
  if (/^(?:string|bytes):/.test(type)) return 'text';
  return ['null', 'true', 'false'].includes(type) ? 'plain' : 'number';
}
