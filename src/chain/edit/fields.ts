import { type Address, OFFSET_MASK } from '../../../storage/address.js';
import { CONTAINER_SIZE, Tag } from '../../../storage/record.js';
import type { Cursor } from '../read/cursor.js';
import { closeContainer, openContainer, stageGap, summarize } from '../records/container.js';
import { stageText } from '../records/content.js';
import { nameIndexOf } from '../records/name-index.js';
import { deservesNameIndex, indexNames } from '../write/index-names.js';
import { type DetachedRecords, type EditedDocument, StoredCopy } from './document.js';
import type { EditPath } from './edit.js';
import { type ChainNode, pathOf } from './node.js';
import { Restager } from './restage.js';

// Adds and removes the fields of stored objects. As an object grows, it goes from a layout to a dictionary, and then to
// a dictionary with a name index.

/** An object that edits have made wider than this is probably used as a dictionary. */
const MAX_UNSUSPECTED_FIELDS = 32;
/** Slots are not reused, and their count has 32 bits. A dictionary that has used this many is written anew. */
const MAX_SLOTS = 2 ** 31;

export function addField(document: EditedDocument, object: ChainNode, name: string, value: unknown): void {
  const { editor, stage } = document;
  const path = [...pathOf(object), name];
  const { cursor, layoutId } = prepare(document, object, (names) => [...names, name]);
  const index = cursor.nameIndex;
  const slot = index === undefined ? 0 : cursor.slotCount;
  document.change(path, () => {
    if (layoutId === undefined) stageText(stage, name);
    document.stageValue(path, value);
    if (layoutId !== undefined) editor.setLayout(cursor, layoutId);
    if (index !== undefined) editor.changeNameCount(cursor, 1);
    editor.append(cursor);
    index?.add(name, slot);
  });
  if (slot >= MAX_SLOTS) {
    const objectPath = path.slice(0, -1);
    document.replace(document.nodeAt(objectPath) as ChainNode, new StoredCopy(objectPath));
  }
}

/** The object must have the field. */
export function removeField(
  document: EditedDocument,
  object: ChainNode,
  name: string,
  detached?: DetachedRecords,
): void {
  const { editor, stage } = document;
  const objectPath = pathOf(object);
  const path = [...objectPath, name];
  const { cursor, layoutId } = prepare(document, object, (names) => names.filter((other) => other !== name));
  const field = cursor.clone();
  if (layoutId !== undefined) {
    field.toMember(name);
    editor.setLayout(cursor, layoutId);
    document.remove(path, field, detached);
    return;
  }
  const index = cursor.nameIndex;
  const slot = field.toName(name);
  field.toValue();
  if (index !== undefined) editor.changeNameCount(cursor, -1);
  document.remove(path, field, detached);
  // The name may lie in another run than its value, so it goes in a change of its own.
  const findName = (): Cursor => {
    const found = document.cursorAt(objectPath);
    found.toChild(slot);
    return found;
  };
  let nameCursor = findName();
  if (nameCursor.isPacked) {
    document.unpack(objectPath, nameCursor);
    nameCursor = findName();
  }
  document.change(path, () => {
    editor.discardValue(nameCursor);
    if (index !== undefined) stageGap(stage, 2);
    editor.replace(nameCursor);
    index?.remove(name, slot);
  });
}

/** The paths of the dictionaries from `node` up to the root that have several blocks but no name index. */
export function unindexedDictionaries(node: ChainNode): EditPath[] {
  const paths: EditPath[] = [];
  for (let at: ChainNode | undefined = node; at !== undefined; at = at.parent) {
    const { tag, page, offset } = at.cursor;
    if (tag !== Tag.Dictionary || nameIndexOf(page, offset) !== 0) continue;
    if (at.cursor.isSpread) paths.push(pathOf(at));
  }
  return paths;
}

/** Gives the dictionary at `path` a name index if it is large: it has grown so, or it was written in format 1. */
export function indexIfLarge(document: EditedDocument, path: EditPath): void {
  const { editor, stage, tools } = document;
  const cursor = document.cursorAt(path);
  // Counting the children checks their links, which the next step relies on.
  if (cursor.childCount === 0 || !deservesNameIndex(cursor.page.view, cursor.offset, OFFSET_MASK)) return;
  document.change(path, () => {
    new Restager(stage, cursor.page).record(cursor.offset);
    indexNames(tools.volume, stage, 0, false);
    editor.replace(cursor);
  });
}

/** Finds the layout for an object's new names. If they get none, the object is made a dictionary. */
function prepare(
  document: EditedDocument,
  object: ChainNode,
  rename: (names: readonly string[]) => string[],
): { cursor: Cursor; layoutId?: number } {
  const { cursor } = object;
  if (cursor.tag === Tag.Dictionary) return { cursor };
  const names = rename(cursor.layout.names);
  const layout = document.tools.volume.meta.layoutFor(names, names.length > MAX_UNSUSPECTED_FIELDS);
  if (layout !== undefined) return { cursor, layoutId: layout.id };
  const path = pathOf(object);
  document.change(path, () => makeDictionary(document, cursor));
  return { cursor: document.cursorAt(path) };
}

/** Moves the fields' own records, and none of the blocks under them. */
function makeDictionary({ editor, stage }: EditedDocument, object: Cursor): void {
  const start = openContainer(stage);
  const runs = new Set<Address>();
  object.layout.names.forEach((name, position) => {
    const field = object.clone();
    field.toField(position);
    const record = field.isPacked ? (field.via as Cursor) : field;
    for (let place = record; place.owner === 0; place = place.via as Cursor) runs.add(place.blockAddress);
    stageText(stage, name);
    new Restager(stage, field.page).record(field.offset);
  });
  editor.discard(runs);
  closeContainer(stage, start, Tag.Dictionary, 0, summarize(stage, start + CONTAINER_SIZE));
  editor.replace(object);
}
