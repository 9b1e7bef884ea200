import type { TextIndexEntry } from '../../../meta/catalog.js';
import { BTree } from '../../../storage/btree/btree.js';
import { PagechainError } from '../../../storage/errors.js';
import type { Documents } from '../../engine/documents.js';
import { optionsOf } from '../../json/value/options.js';
import { excerpt } from '../../json/value/scalar.js';
import { checkedListener, checkedName, checkedPaths } from '../definitions.js';
import { parseIndexPaths } from '../rows/stored-index.js';
import { buildTextIndex } from './build.js';

/** Returns the index's name. Repeating the call changes nothing. */
export function createTextIndex(documents: Documents, givenPaths: unknown, options: unknown): string {
  const paths = checkedPaths(givenPaths);
  const given = optionsOf(options, ['text', 'name', 'onProgress']);
  const givenName = checkedName(given.name);
  const onProgress = checkedListener(given.onProgress);
  const name = givenName ?? `text:${paths.join()}`;
  return documents.session.write(() => {
    const { indexes, textIndex } = documents.create();
    if (textIndex !== undefined) {
      if (identityOf(textIndex.paths) === identityOf(paths) && (givenName ?? textIndex.name) === textIndex.name)
        return textIndex.name;
      const message = `A collection has one text index, and this one has ${excerpt(textIndex.name)}. Drop that first`;
      throw new PagechainError('INVALID_VALUE', message);
    }
    if (indexes.some((index) => index.name === name)) {
      throw new PagechainError('INVALID_VALUE', `The index ${excerpt(name)} exists already. Choose another name`);
    }
    buildTextIndex(documents, { name, paths }, onProgress);
    return name;
  });
}

/** Runs inside `Session.write`. */
export function dropTextIndex(documents: Documents): void {
  const { entry, session } = documents;
  if (entry?.textIndex === undefined) return;
  const { pager, space, catalog } = session.volume;
  new BTree(pager, space, entry.textIndex.root).destroy();
  catalog.put({ ...entry, textIndex: undefined });
}

function identityOf(paths: TextIndexEntry['paths']): string {
  return JSON.stringify(
    parseIndexPaths(paths)
      .map(({ id }) => id)
      .sort(),
  );
}
