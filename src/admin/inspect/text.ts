import { labelOf, PAGE_ROLES } from '../page-role.js';
import type { Stats } from '../stats.js';
import type { LayoutUse } from './overview.js';
import { nextText } from './record-text.js';
import type { ChainRecord } from './records.js';
import { tableLines } from './table.js';
import { counted, countText, historyText, nameText, percentText, shortened, sizeText } from './wording.js';

// What the inspector finds, as lines for a terminal.

const MAX_INDENT = 20;
const MAX_FIELDS_LENGTH = 200;

export function statsLines(stats: Stats): string[] {
  const totals = tableLines('ll', [
    ['documents', countText(stats.documents)],
    ['indexes', countText(stats.indexes)],
    ['layouts', countText(stats.layouts)],
    ['words', countText(stats.words)],
    ['fill', `${percentText(stats.fill)} of the data pages`],
    [
      'size',
      `${sizeText(stats.fileSize)} on disk, ${counted(stats.pageCount, 'page')} of ${countText(stats.pageSize)} bytes`,
    ],
  ]);
  const hasHistory = stats.collections.some(({ history }) => history !== undefined);
  const collections = tableLines(hasHistory ? 'lrlll' : 'lrll', [
    ['collection', 'documents', 'schema', 'indexes', ...(hasHistory ? ['history'] : [])],
    ...stats.collections.map(({ name, documents, hasSchema, indexes, history }) => [
      nameText(name),
      countText(documents),
      hasSchema ? 'yes' : 'no',
      indexes.map((index) => nameText(index)).join(', ') || 'none',
      ...(hasHistory ? [historyText(history)] : []),
    ]),
  ]);
  const pages = tableLines('lrrr', [
    ['kind', 'pages', 'size', 'share'],
    ...PAGE_ROLES.filter((role) => stats.pages[role] > 0).map((role) => [
      labelOf(role),
      countText(stats.pages[role]),
      sizeText(stats.pages[role] * stats.pageSize),
      percentText(stats.pages[role] / stats.pageCount),
    ]),
  ]);
  return [...totals, '', ...(stats.collections.length > 0 ? [...collections, ''] : []), ...pages];
}

export function chainLines(records: readonly ChainRecord[]): string[] {
  return tableLines('rrlrll', [
    ['page', 'offset', 'type', 'next', 'field', 'value'],
    ...records.map(({ page, offset, type, depth, next, field, value }) => [
      String(page),
      String(offset),
      '  '.repeat(Math.min(depth, MAX_INDENT)) + type,
      type === 'chunk' ? '' : nextText(next),
      field,
      value,
    ]),
  ]);
}

export function layoutLines(layouts: readonly LayoutUse[]): string[] {
  return tableLines('rlrl', [
    ['layout', 'hash', 'objects', 'fields'],
    ...layouts.map((layout) => [String(layout.id), layout.hash, countText(layout.objects), fieldsText(layout)]),
  ]);
}

export function fieldsText({ fields }: LayoutUse): string {
  return shortened(fields.map((name) => nameText(name)).join(', '), MAX_FIELDS_LENGTH) || '(none)';
}
