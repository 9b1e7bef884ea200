import { Directory } from '../../storage/directory/directory.js';
import { PAGE_SIZE } from '../../storage/page.js';
import { formatVersionOf } from '../../storage/pager/header.js';
import type { CollectionStats } from '../engine/auxiliary.js';
import type { Session } from '../engine/session.js';
import { PAGE_ROLES, type PageRole } from './page-role.js';
import { surveyPages } from './survey.js';

/** What a database holds, and how much room that takes. */
export interface Stats {
  /** In all collections. */
  documents: number;
  collections: CollectionStats[];
  /** In all collections. */
  indexes: number;
  /** The object shapes whose field names are stored once. */
  layouts: number;
  /** The short, recurring strings that are stored once. */
  words: number;
  pageCount: number;
  /** The number of pages of each kind. A page is `damaged` if it cannot be read: `check` says more. */
  pages: Record<PageRole, number>;
  /** The share of the data pages that documents take up, from 0 to 1. */
  fill: number;
  /** In bytes. */
  pageSize: number;
  /** The bytes of all pages. */
  size: number;
  /** The bytes on disk, with the write-ahead log while there is one. 0 in memory. */
  fileSize: number;
  /** The format that the file has now. An older file is upgraded by its first write. */
  formatVersion: number;
}

/** Reads every page, so its time follows the size of the database. */
export function statsOf(session: Session): Stats {
  session.refresh();
  const { volume } = session;
  const { pager, space, catalog, meta } = volume;
  const collections = catalog.visible().map((entry) => {
    const documents = new Directory(pager, space, entry.directory).count;
    const stats: CollectionStats = { name: entry.name, documents, indexes: [], hasSchema: false };
    for (const auxiliary of session.features.auxiliariesOf(entry)) auxiliary.addStats(volume, entry, stats);
    return stats;
  });

  const pages = Object.fromEntries(PAGE_ROLES.map((role) => [role, 0])) as Stats['pages'];
  let filledPages = 0;
  surveyPages(volume, (_number, role, fill = 0) => {
    pages[role]++;
    if (role === 'data') filledPages += fill;
  });

  return {
    documents: collections.reduce((sum, { documents }) => sum + documents, 0),
    collections,
    indexes: collections.reduce((sum, { indexes }) => sum + indexes.length, 0),
    layouts: meta.layouts.length,
    words: meta.strings.length,
    pageCount: pager.pageCount,
    pages,
    fill: pages.data === 0 ? 0 : filledPages / pages.data,
    pageSize: PAGE_SIZE,
    size: volume.heap.fileSize,
    fileSize: pager.store.diskUsage?.().total ?? 0,
    formatVersion: formatVersionOf(pager.header),
  };
}
