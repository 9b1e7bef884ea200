// What a collection carries besides its indexes and schema: a validator, which is a filter that each written document
// must match, and notes, which the engine only keeps. Both follow the collection through a rename, a copy and a salvage.

import type { CollectionEntry } from '../../meta/catalog-entry.js';
import { PagechainError } from '../../storage/errors.js';
import type { Cursor } from '../chain/read/cursor.js';
import type { Auxiliary } from '../engine/auxiliary.js';
import type { Documents } from '../engine/documents.js';
import { IGNORE_EDITS, type WriteHook } from '../engine/write-hook.js';
import { withBson } from '../extended/bson-mode.js';
import { decodeFilter, encodeFilter } from '../indexes/filter-text.js';
import type { Members } from '../json/value/members.js';
import { inDialect } from '../values/dialect.js';
import type { Condition } from './filter/condition.js';
import { documentMatcher } from './filter/matcher.js';
import { parseFilter } from './filter/parse.js';

export interface Properties<Notes = unknown> {
  /** It is in MongoDB's dialect. Documents that were stored before it are not checked. */
  readonly validator?: Members | undefined;
  /** Whether a document that does not match may still be changed. */
  readonly isModerate?: boolean | undefined;
  readonly notes?: Notes;
}

const decoded = new WeakMap<CollectionEntry, Properties>();

export function propertiesOf<Notes>(entry: CollectionEntry | undefined): Properties<Notes> {
  if (entry?.properties === undefined) return {};
  if (!decoded.has(entry)) decoded.set(entry, decodeFilter(entry.properties));
  return decoded.get(entry) as Properties<Notes>;
}

/** Call it inside a write. */
export function setProperties(documents: Documents, properties: Properties): void {
  if (properties.validator !== undefined) parseValidator(properties.validator);
  store(documents, encodeFilter(properties));
}

export const PROPERTIES: Auxiliary = {
  hooks(documents, entry) {
    const { validator, isModerate = false } = propertiesOf(entry);
    return validator === undefined ? [] : [validatorHook(documents, parseValidator(validator), isModerate)];
  },
  copy: (_source, { properties }, target, { attempt }) => attempt('The validator', () => store(target, properties)),
  check: (_documents, entry, { attempt }) =>
    attempt(() => {
      try {
        parseValidator(propertiesOf(entry).validator);
        return [];
      } catch {
        return ['Its validator or its notes cannot be read'];
      }
    }),
  drop: (documents) => store(documents, undefined),
  addStats() {},
};

function store(documents: Documents, properties: string | undefined): void {
  const entry = documents.create();
  if (entry.properties !== properties) documents.session.volume.catalog.put({ ...entry, properties });
}

export function parseValidator(validator: unknown): Condition {
  return inDialect({}, () => withBson(() => parseFilter(validator)));
}

function validatorHook({ session }: Documents, condition: Condition, isModerate: boolean): WriteHook {
  const matcher = documentMatcher(condition, session.builder);
  const matches = (root: Cursor, oid: number): boolean => withBson(() => matcher.matches(root.clone(), oid));
  const require = (root: Cursor, oid: number): void => {
    if (session.current?.skipsValidators || matches(root, oid)) return;
    throw new PagechainError('SCHEMA_VIOLATION', "The document does not match the collection's validator");
  };
  return {
    added: (oid, root) => require(root, oid),
    removing() {},
    editing: (oid, tree) =>
      isModerate && !matches(tree.root().cursor, oid)
        ? IGNORE_EDITS
        : { ...IGNORE_EDITS, finish: () => tree.isEdited && require(tree.root().cursor, oid) },
  };
}
