import type { Address } from '../storage/address.js';
import {
  type CollectionEntry,
  DELETE_RULES,
  type HistoryEntry,
  type IndexEntry,
  KEY_KINDS,
  type KeyKind,
  type OnDelete,
  PathTrait,
} from './catalog-entry.js';
import type { Packable } from './codec.js';

/** Format 1 has only the first five fields, and format 2 lacks the last four. */
type PackedIndex = [
  name: string,
  paths: readonly string[],
  unique: boolean,
  root: number,
  multikey: readonly boolean[],
  countsArrays: boolean,
  directions: readonly (1 | -1)[],
  unicodeVersion: string | null,
  filter: string | null,
  expireAfterSeconds: number | null,
  traits: readonly number[],
  nullsDistinct: boolean,
  primary: [generate: KeyKind | null] | null,
  reference: [collection: string, onDelete: OnDelete] | null,
  sphere: number | null,
];
type PackedTextIndex = [name: string, paths: string[], root: number, unicodeVersion: string];
type PackedHistory = [head: number, root: number, maxChanges: number | null, maxAgeSeconds: number | null];
type PackedCollection = [
  name: string,
  directory: Address,
  indexes: PackedIndex[],
  schema: [firstCopy: number, secondCopy: number, byteLength: number],
  isDropped: boolean,
  textIndex: PackedTextIndex | null,
  history: PackedHistory | null,
  historyFloor: number,
  referrers: readonly string[],
  otherIndexes: [kind: string, name: string, paths: readonly string[], root: number, settings: string][],
  properties: string | null,
];

export function encodeCollection(entry: CollectionEntry): PackedCollection {
  const { name, directory, indexes, schema, isDropped, textIndex: text } = entry;
  const packedText: PackedTextIndex | null = text ? [text.name, [...text.paths], text.root, text.unicodeVersion] : null;
  const history = entry.history ? encodeHistory(entry.history) : null;
  return [
    name,
    directory,
    indexes.map(encodeIndex),
    [...schema.copies, schema.byteLength],
    isDropped,
    packedText,
    history,
    entry.historyFloor ?? 0,
    entry.referrers,
    entry.otherIndexes.map(({ kind, name, paths, root, settings }) => [kind, name, paths, root, settings]),
    entry.properties ?? null,
  ];
}

function encodeIndex(index: IndexEntry): PackedIndex {
  const { name, paths, unique, root, multikey, countsArrays, directions, unicodeVersion, filter } = index;
  return [
    name,
    paths,
    unique,
    root,
    multikey,
    countsArrays,
    directions,
    unicodeVersion,
    filter,
    index.expireAfterSeconds,
    index.traits,
    index.nullsDistinct,
    index.primary && [index.primary.generate],
    index.reference && [index.reference.collection, index.reference.onDelete],
    index.sphere,
  ];
}

function decodeIndex([
  name,
  paths,
  unique,
  root,
  multikey,
  countsArrays = !multikey.includes(true),
  directions = paths.map(() => 1),
  unicodeVersion = null,
  filter = null,
  expireAfterSeconds = null,
  traits = paths.map(() => PathTrait.Null | PathTrait.Format1),
  nullsDistinct = true,
  key = null,
  target = null,
  sphere = null,
]: PackedIndex): IndexEntry {
  const definition = { name, paths, directions, unique, unicodeVersion, filter, expireAfterSeconds };
  const primary = key && { generate: key[0] };
  const reference = target && { collection: target[0], onDelete: target[1] };
  return { ...definition, nullsDistinct, primary, reference, sphere, root, multikey, traits, countsArrays };
}

function encodeHistory({ head, root, maxChanges, maxAgeSeconds }: HistoryEntry): PackedHistory {
  return [head, root, maxChanges ?? null, maxAgeSeconds ?? null];
}

function decodeHistory([head, root, maxChanges, maxAgeSeconds]: PackedHistory): HistoryEntry {
  return { head, root, maxChanges: maxChanges ?? undefined, maxAgeSeconds: maxAgeSeconds ?? undefined };
}

export function decodeCollection(packed: Packable): CollectionEntry {
  const [
    name,
    directory,
    indexes,
    [firstCopy, secondCopy, byteLength],
    isDropped,
    text,
    history,
    historyFloor,
    referrers = [],
    others = [],
    properties,
  ] = packed as PackedCollection;
  return {
    name,
    directory,
    indexes: indexes.map(decodeIndex),
    schema: { copies: [firstCopy, secondCopy], byteLength },
    isDropped,
    textIndex: text ? { name: text[0], paths: text[1], root: text[2], unicodeVersion: text[3] } : undefined,
    history: history ? decodeHistory(history) : undefined,
    historyFloor,
    referrers,
    properties: properties ?? undefined,
    otherIndexes: others.map(([kind, name, paths, root, settings]) => ({ kind, name, paths, root, settings })),
  };
}

export function isSound({
  name,
  directory,
  indexes,
  schema,
  textIndex,
  history,
  historyFloor = 0,
  referrers,
  otherIndexes,
  properties = '',
}: CollectionEntry): boolean {
  const all = [...indexes, ...otherIndexes, ...(textIndex ? [textIndex] : [])];
  const numbers = [directory, ...schema.copies, schema.byteLength, ...all.map((index) => index.root)];
  numbers.push(historyFloor, ...(history ? [history.head, history.root, history.maxChanges ?? 0] : []));
  const texts = [
    name,
    properties,
    ...otherIndexes.flatMap(({ kind, settings }) => [kind, settings]),
    ...referrers,
    ...all.flatMap((index) => [index.name, ...index.paths]),
  ];
  return (
    numbers.every((number) => Number.isSafeInteger(number) && number >= 0) &&
    (history?.maxAgeSeconds ?? 1) > 0 &&
    texts.every((text) => typeof text === 'string') &&
    indexes.every(isSoundIndex)
  );
}

function isSoundIndex({
  paths,
  multikey,
  traits,
  directions,
  unicodeVersion,
  filter,
  expireAfterSeconds,
  primary,
  reference,
  sphere,
}: IndexEntry): boolean {
  return (
    (sphere === null || (Number.isInteger(sphere) && sphere in paths)) &&
    paths.length > 0 &&
    (!primary?.generate || KEY_KINDS.includes(primary.generate)) &&
    (reference === null || (typeof reference.collection === 'string' && DELETE_RULES.includes(reference.onDelete))) &&
    [multikey, traits, directions].every((list) => list.length === paths.length) &&
    [unicodeVersion, filter].every((text) => text === null || typeof text === 'string') &&
    (expireAfterSeconds === null || (Number.isFinite(expireAfterSeconds) && expireAfterSeconds >= 0))
  );
}
