import type { CollectionEntry } from '../../../meta/catalog-entry.js';
import { PagechainError } from '../../../storage/errors.js';
import type { Documents } from '../../engine/documents.js';
import type { WriteHook } from '../../engine/write-hook.js';
import { isMembers, type Members } from '../../json/value/members.js';
import { checkOptions, FLAG, FUNCTION, NAME, oneOf } from '../../json/value/options.js';
import { excerpt } from '../../json/value/scalar.js';
import type { ErrorLocation } from '../../values/error-location.js';
import { parsePath } from '../../values/path.js';
import { checkedPaths, INDEX_OPTIONS } from '../definitions.js';
import { IndexKind, indexesOf } from '../index-kind.js';
import type { ProgressListener } from '../progress.js';
import { parseIndexPaths } from '../rows/stored-index.js';
import type { IndexInfo, TextLanguage } from '../types.js';
import { buildTextIndex, destroyTextIndex, rebuildOutdated } from './build.js';
import { LANGUAGES } from './stemmers.js';
import { TextHook } from './text-hook.js';
import {
  isOutdated,
  isWeight,
  MAX_PATH_WEIGHT,
  MIN_PATH_WEIGHT,
  type TextDefinition,
  type TextIndex,
  textIndexesIn,
} from './text-index.js';
import { textIndexProblems } from './verify.js';

interface TextIndexOptions {
  text: true;
  weights: Members;
  language: TextLanguage;
  name: string;
  onProgress: ProgressListener;
}

/** Returns the index's name. Repeating the call only builds outdated indexes anew. */
export function createTextIndex(documents: Documents, givenPaths: unknown, options: unknown): string {
  const paths = checkedPaths(givenPaths);
  const given = checkOptions<TextIndexOptions>(options, {
    text: FLAG,
    weights: [isMembers, 'an object, such as { title: 5 }'],
    language: oneOf(...LANGUAGES),
    name: NAME,
    onProgress: FUNCTION,
  });
  const name = given.name ?? `text:${paths.join()}`;
  const definition = { name, paths, weights: weightsOf(paths, given.weights ?? {}), language: given.language };
  return documents.session.write(() => {
    const existing = textIndexesIn(documents.create()).find(
      (index) => identityOf(index) === identityOf(definition) && (given.name ?? index.name) === index.name,
    );
    if (existing !== undefined) {
      rebuildOutdated(documents, given.onProgress);
      return existing.name;
    }
    if (indexesOf(documents).some(({ index }) => index.name === name)) {
      const message = `The index ${excerpt(name)} exists with another definition. Drop it first, or choose another name`;
      throw new PagechainError('INVALID_VALUE', message);
    }
    buildTextIndex(documents, definition, given.onProgress);
    return name;
  });
}

function weightsOf(paths: readonly string[], given: Members): number[] {
  const weights = paths.map(() => 1);
  for (const [path, weight] of Object.entries(given)) {
    if (weight === undefined) continue;
    const place = INDEX_OPTIONS.under('weights').under(path);
    if (!isWeight(weight))
      throw place.refuse(`this is no weight. Use a number from ${MIN_PATH_WEIGHT} to ${MAX_PATH_WEIGHT}`);
    weights[fieldOf(paths, path, place)] = weight;
  }
  return weights;
}

/** The place of a path among those of an index, however it is spelled. */
export function fieldOf(paths: readonly string[], path: string, place: ErrorLocation): number {
  const { id } = parsePath(path, place);
  const field = parseIndexPaths(paths).findIndex((each) => each.id === id);
  if (field >= 0) return field;
  throw place.refuse(
    `${excerpt(path)} is not a path of the index. Add it there, or use ${paths.map((each) => excerpt(each)).join(', ')}`,
  );
}

export class TextIndexes extends IndexKind<TextIndex> {
  readonly build = buildTextIndex;
  readonly destroy = destroyTextIndex;
  readonly problemsOf = textIndexProblems;
  readonly indexesIn = textIndexesIn;

  hooks(documents: Documents, collection: CollectionEntry): WriteHook[] {
    return textIndexesIn(collection).map((index) =>
      isOutdated(index) ? rebuildingHook(documents, index) : new TextHook(documents.session, index),
    );
  }

  infoOf({ name, paths, weights, language }: TextIndex): IndexInfo {
    const info: IndexInfo = { name, paths: [...paths], unique: false, text: true };
    const weighted = paths.map((path, field) => [path, weights[field]] as const).filter(([, weight]) => weight !== 1);
    if (weighted.length > 0) info.weights = Object.fromEntries(weighted);
    if (language !== undefined) info.language = language;
    return info;
  }
}

function rebuildingHook(documents: Documents, index: TextIndex): WriteHook {
  const note = (): void => {
    documents.session.writeBuffers.get(index, () => ({ waitsForEnd: true, flush: () => rebuildOutdated(documents) }));
  };
  return { added: note, removing: note, editing: () => ({ before: () => {}, after: () => {}, finish: note }) };
}

function identityOf({ paths, weights, language }: TextDefinition): string {
  const fields = parseIndexPaths(paths).map(({ id }, field) => `${weights[field]} ${id}`);
  return JSON.stringify([language, fields.sort()]);
}
