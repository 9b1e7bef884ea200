import type { CollectionEntry, TextIndexEntry } from '../../../meta/catalog.js';
import { BTree } from '../../../storage/btree/btree.js';
import { PagechainError } from '../../../storage/errors.js';
import type { Documents } from '../../engine/documents.js';
import type { WriteHook } from '../../engine/write-hook.js';
import { checkOptions, FLAG, FUNCTION, NAME } from '../../json/value/options.js';
import { excerpt } from '../../json/value/scalar.js';
import { checkedPaths } from '../definitions.js';
import { IndexKind, indexesOf } from '../index-kind.js';
import type { ProgressListener } from '../progress.js';
import { parseIndexPaths } from '../rows/stored-index.js';
import type { IndexInfo } from '../types.js';
import { buildTextIndex } from './build.js';
import { TextHook } from './text-hook.js';
import { textIndexProblems } from './verify.js';

interface TextIndexOptions {
  text: true;
  name: string;
  onProgress: ProgressListener;
}

/** Returns the index's name. Repeating the call changes nothing. */
export function createTextIndex(documents: Documents, givenPaths: unknown, options: unknown): string {
  const paths = checkedPaths(givenPaths);
  const { name: givenName, onProgress } = checkOptions<TextIndexOptions>(options, {
    text: FLAG,
    name: NAME,
    onProgress: FUNCTION,
  });
  const name = givenName ?? `text:${paths.join()}`;
  return documents.session.write(() => {
    const { textIndex } = documents.create();
    if (textIndex !== undefined) {
      if (identityOf(textIndex.paths) === identityOf(paths) && (givenName ?? textIndex.name) === textIndex.name)
        return textIndex.name;
      const message = `A collection has one text index, and this one has ${excerpt(textIndex.name)}. Drop that first`;
      throw new PagechainError('INVALID_VALUE', message);
    }
    if (indexesOf(documents).some(({ index }) => index.name === name)) {
      throw new PagechainError('INVALID_VALUE', `The index ${excerpt(name)} exists already. Choose another name`);
    }
    buildTextIndex(documents, { name, paths }, onProgress);
    return name;
  });
}

export class TextIndexes extends IndexKind<TextIndexEntry> {
  readonly build = buildTextIndex;
  readonly problemsOf = textIndexProblems;

  indexesIn({ textIndex }: CollectionEntry): TextIndexEntry[] {
    return textIndex === undefined ? [] : [textIndex];
  }

  hooks({ session }: Documents, collection: CollectionEntry): WriteHook[] {
    return this.indexesIn(collection).map((index) => new TextHook(session, index));
  }

  infoOf({ name, paths }: TextIndexEntry): IndexInfo {
    return { name, paths: [...paths], unique: false, text: true };
  }

  destroy(documents: Documents, { root }: TextIndexEntry): void {
    const { pager, space, catalog } = documents.session.volume;
    new BTree(pager, space, root).destroy();
    catalog.put({ ...documents.create(), textIndex: undefined });
  }
}

function identityOf(paths: TextIndexEntry['paths']): string {
  return JSON.stringify(
    parseIndexPaths(paths)
      .map(({ id }) => id)
      .sort(),
  );
}
