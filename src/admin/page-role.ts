import { PageKind } from '../../storage/page.js';

/** The kinds of page as users see them, with the parts of one structure taken together. */
export const PAGE_ROLES = ['data', 'index', 'directory', 'meta', 'spaceMap', 'header', 'free', 'damaged'] as const;

export type PageRole = (typeof PAGE_ROLES)[number];

export const ROLES_BY_KIND: Readonly<Record<PageKind, PageRole>> = {
  [PageKind.Header]: 'header',
  [PageKind.Free]: 'free',
  [PageKind.SpaceMap]: 'spaceMap',
  [PageKind.Data]: 'data',
  [PageKind.DirectoryLeaf]: 'directory',
  [PageKind.DirectoryPair]: 'directory',
  [PageKind.DirectoryBranch]: 'directory',
  [PageKind.DirectoryHead]: 'directory',
  [PageKind.Meta]: 'meta',
  [PageKind.IndexLeaf]: 'index',
  [PageKind.IndexBranch]: 'index',
  [PageKind.UncountedBranch]: 'index',
  [PageKind.IndexOverflow]: 'index',
  // The other pages of a history are B+tree pages, so all of it is counted with the indexes.
  [PageKind.HistoryHead]: 'index',
};

export function labelOf(role: PageRole): string {
  return role === 'spaceMap' ? 'space map' : role;
}
