import { BTree } from '../storage/btree/btree.js';
import { PagechainError } from '../storage/errors.js';
import { FORMAT_VERSION, formatVersionOf, Header } from '../storage/pager/header.js';
import type { Volume } from './volume.js';

/**
 * Brings a file of an earlier format to the current one, at the start of a write transaction. The upgrade commits or rolls back with
 * that transaction. Documents stay as they are, because each format can read every record of those before it.
 */
export function upgradeFormat(volume: Volume): void {
  const { pager, space, catalog } = volume;
  const version = formatVersionOf(pager.header);
  if (version === FORMAT_VERSION) return;
  pager.header.view.setUint32(Header.Version, FORMAT_VERSION, true);
  // Format 3 only adds to format 2, and format 2 counts the entries of its indexes.
  if (version > 1) return;
  for (const { root } of catalog.all().flatMap((collection) => collection.indexes)) {
    try {
      new BTree(pager, space, root).addCounts();
    } catch (error) {
      // A damaged index is found before it is changed. It must not stop writes to the other collections.
      if (!(error instanceof PagechainError) || error.code !== 'CORRUPT') throw error;
    }
  }
}
