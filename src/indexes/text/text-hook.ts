import type { BTree } from '../../../storage/btree/btree.js';
import type { ChainTree } from '../../chain/edit/tree.js';
import type { Cursor } from '../../chain/read/cursor.js';
import type { Session } from '../../engine/session.js';
import type { Edit, EditObserver, EditPath, WriteHook } from '../../engine/write-hook.js';
import { StringMap } from '../../shared/long-keys.js';
import type { IndexedStrings } from './indexed-strings.js';
import { stringsOf, type TextIndex, tokenizerOf, treeOf } from './text-index.js';
import { TextIndexWriter } from './writer.js';

/** Keeps a text index in step with the documents. An edit costs in proportion to the strings that it changes. */
export class TextHook implements WriteHook {
  private readonly tree: BTree;
  private readonly strings: IndexedStrings;

  constructor(
    private readonly session: Session,
    private readonly index: TextIndex,
  ) {
    this.tree = treeOf(session, index);
    this.strings = stringsOf(session, index);
  }

  added(oid: number, root: Cursor): void {
    this.addAll(this.writerFor(oid, 1), root);
  }

  removing(oid: number): void {
    this.writerFor(oid, -1).clear();
  }

  editing(oid: number, tree: ChainTree): EditObserver {
    // How many more of each string each field has than before. A string that is only moved or put back costs nothing.
    const surpluses: StringMap<number>[] = [];
    const count = (edit: Edit, missingOp: Edit['op'], change: number): void => {
      const place = this.placeOf(edit);
      if ((place === edit.path && edit.op === missingOp) || !this.strings.isCovered(place)) return;
      const node = tree.nodeAt(place);
      if (!node) return;
      this.strings.each(node.cursor, place, (string, field) => {
        surpluses[field] ??= new StringMap();
        surpluses[field].set(string, (surpluses[field].get(string) ?? 0) + change);
      });
    };
    return {
      before: (edit) => count(edit, 'add', -1),
      after: (edit) => count(edit, 'remove', 1),
      finish: () => {
        const changes = surpluses.flatMap((surplus, field) =>
          [...surplus].filter(([, change]) => change !== 0).map(([string, change]) => ({ string, field, change })),
        );
        if (changes.length === 0) return;
        const writer = this.writerFor(oid, 0);
        const removedLength = changes.reduce((sum, { string, change }) => sum - Math.min(change, 0) * string.length, 0);
        if (writer.prefersClearing(removedLength)) {
          writer.clear();
          this.addAll(writer, tree.nodeAt([])?.cursor as Cursor);
          return;
        }
        for (const { string, field, change } of changes)
          for (let left = -change; left > 0; left--) writer.remove(string, field);
        for (const { string, field, change } of changes)
          for (let left = change; left > 0; left--) writer.add(string, field);
        writer.end();
      },
    };
  }

  private addAll(writer: TextIndexWriter, root: Cursor): void {
    this.strings.each(root, [], (string, field) => writer.add(string, field));
    writer.end();
  }

  /** The part of the document in which an edit can change the covered strings. */
  private placeOf({ op, path }: Edit): EditPath {
    if (op === 'replace' || typeof path.at(-1) !== 'number') return path;
    const array = path.slice(0, -1);
    return this.strings.namesPositionIn(array) ? array : path;
  }

  private writerFor(oid: number, countChange: -1 | 0 | 1): TextIndexWriter {
    const { tree, index } = this;
    const writer = this.session.writeBuffers.get(
      tree.root,
      () => new TextIndexWriter(tree, tokenizerOf(index), index.fieldCount),
    );
    writer.begin(oid, countChange);
    return writer;
  }
}
