import type { HistoryEntry } from '../../meta/catalog-entry.js';
import type { ChainBuilder } from '../chain/build.js';
import type { ChainNode, ChainTree } from '../chain/edit/tree.js';
import type { Cursor } from '../chain/read/cursor.js';
import { playChain } from '../chain/serialize/play.js';
import type { Session } from '../engine/session.js';
import type { Edit, EditObserver, EditPath, WriteHook } from '../engine/write-hook.js';
import { withBson } from '../extended/bson-mode.js';
import { walk } from '../json/value/walk.js';
import type { NodeKind } from '../pointer/tree.js';
import { diff } from './changes/diff.js';
import { cancelOut } from './changes/net-effect.js';
import type { Step } from './changes/steps.js';
import { ChangeDecoder } from './log/decoder.js';
import type { ChangeEncoder } from './log/encoder.js';
import { Part } from './log/encoding.js';
import { ChangeLog } from './log/log.js';
import { Recording } from './origin.js';

/** Up to this many bytes of a change are always worth building as values, in order to make the change smaller. */
const MAX_BUILT_SIZE = 1024 * 1024;
/** A larger old value is compared only with a new one of like size, so that memory follows what the caller passed. */
const MAX_SHRINKAGE = 4;
/** A short difference is kept even if it is longer than the two whole values, because it says more. */
const MAX_SHORT_DIFFERENCE = 4096;

/** Records every write to a collection in its history. */
export function historyHook(session: Session, entry: HistoryEntry): WriteHook {
  const { volume, builder } = session;
  const log = new ChangeLog(volume, entry);
  const recordWhole = (type: 'insert' | 'delete', oid: number, root: Cursor): void => {
    const recording = new Recording(session, log, type, oid);
    const { encoder } = recording;
    encoder.startEdit(type === 'insert' ? Part.NewValue : Part.OldValue, []);
    playChain(builder, root, encoder.startValue());
    recording.finish();
  };
  return {
    added: (oid, root) => recordWhole('insert', oid, root),
    removing: (oid, root) => recordWhole('delete', oid, root),
    editing: (oid, tree) => new UpdateRecorder(new Recording(session, log, 'update', oid), builder, tree),
  };
}

/** Records the edits of one call on one document as one change. */
class UpdateRecorder implements EditObserver {
  private readonly encoder: ChangeEncoder;
  private readonly firstEditStart: number;
  /** Where the current edit and its old value start in the change. */
  private editStart = 0;
  private oldValueStart = 0;
  private oldKind: NodeKind = 'scalar';
  /** The number of recorded edits. A move counts twice, since it alone can leave an array as it was. */
  private editCount = 0;
  /** The removed fields that were not the last of an inner object. One that comes back is in another place, as filters see. */
  private readonly displaced: EditPath[] = [];

  constructor(
    private readonly recording: Recording,
    private readonly builder: ChainBuilder,
    private readonly tree: ChainTree,
  ) {
    this.encoder = recording.encoder;
    this.firstEditStart = this.encoder.position;
  }

  before(edit: Edit): void {
    const { encoder } = this;
    const parts = partsOf(edit);
    const removesInnerField = edit.op === 'remove' && edit.path.length > 1 && typeof edit.path.at(-1) === 'string';
    if (removesInnerField && this.hasSuccessor(edit.path)) this.displaced.push(edit.path);
    if (parts === 0) return;
    this.editStart = encoder.position;
    encoder.startEdit(parts, edit.path, edit.movedFrom);
    this.oldValueStart = encoder.position;
    if (parts & Part.OldValue) this.oldKind = this.encodeValueAt(edit.path);
  }

  after(edit: Edit): void {
    const parts = partsOf(edit);
    const newValueStart = this.encoder.position;
    const newKind = parts & Part.NewValue ? this.encodeValueAt(edit.path) : undefined;
    if (parts === (Part.OldValue | Part.NewValue) && newKind === this.oldKind) this.reduceToDifference(newValueStart);
    if (parts === 0 || this.encoder.position > this.editStart) this.editCount++;
  }

  finish(): void {
    const { encoder, firstEditStart, editCount } = this;
    const mayCancelOut =
      editCount > 1 && encoder.position <= MAX_BUILT_SIZE && !this.displaced.some((path) => this.tree.nodeAt(path));
    if (mayCancelOut && cancelOut(ChangeDecoder.stepsIn(encoder.bytesFrom(firstEditStart)), this.tree)) return;
    if (editCount > 0) this.recording.finish();
  }

  private hasSuccessor(path: EditPath): boolean {
    return (this.tree.nodeAt(path) as ChainNode).cursor.clone().toNext();
  }

  private encodeValueAt(path: EditPath): NodeKind {
    const { cursor } = this.tree.nodeAt(path) as ChainNode;
    playChain(this.builder, cursor, this.encoder.startValue());
    return cursor.kind;
  }

  /** Rewrites the replace that was just encoded as the difference between its values, which may be nothing. */
  private reduceToDifference(newValueStart: number): void {
    const { encoder, editStart, oldValueStart } = this;
    const oldSize = newValueStart - oldValueStart;
    const newSize = encoder.position - newValueStart;
    if (oldSize > Math.max(MAX_BUILT_SIZE, newSize * MAX_SHRINKAGE)) return;
    if (oldSize !== newSize && this.oldKind === 'scalar') return;
    const encoded = encoder.bytesFrom(editStart);
    const [oldAt, newAt] = [oldValueStart - editStart, newValueStart - editStart];
    if (encoded.compare(encoded, oldAt, newAt, newAt) === 0) {
      encoder.truncate(editStart);
    } else if (this.oldKind !== 'scalar') {
      const [whole] = ChangeDecoder.stepsIn(encoded);
      const maxEnd = editStart + Math.max(MAX_SHORT_DIFFERENCE, encoded.length);
      const steps = diff(whole.oldValue, whole.newValue, whole.path);
      // Without steps, only the order of fields has changed, and the two whole values stay.
      if (steps.length > 0 && !this.rewriteEdit(steps, maxEnd)) this.rewriteEdit([whole]);
    }
  }

  /** Returns false if the change grows beyond `maxEnd`. */
  private rewriteEdit(steps: readonly Step[], maxEnd: number = Number.POSITIVE_INFINITY): boolean {
    const { encoder } = this;
    encoder.truncate(this.editStart);
    return steps.every(({ path, oldValue, newValue }) => {
      const parts = (oldValue === undefined ? 0 : Part.OldValue) | (newValue === undefined ? 0 : Part.NewValue);
      encoder.startEdit(parts, path);
      for (const value of [oldValue, newValue])
        if (value !== undefined) withBson(() => walk(value, encoder.startValue()));
      return encoder.position <= maxEnd;
    });
  }
}

/** What is recorded of an edit. Nothing is for the first half of a move, because the second half names the source. */
function partsOf({ op, path, movedFrom }: Edit): number {
  const oldValue = op === 'add' ? 0 : Part.OldValue;
  if (movedFrom === undefined) return oldValue | (op === 'remove' ? 0 : Part.NewValue);
  if (op === 'remove') return 0;
  return Part.Source | oldValue | (areIndependent(movedFrom, path) ? 0 : Part.NewValue);
}

/**
 * Whether a move and its inverse can both be written as `move`. They cannot if one path leads into the other. If one
 * end shifts the way to the other, JSON Patch libraries disagree about the result. Such moves carry their value.
 */
function areIndependent(from: EditPath, to: EditPath): boolean {
  const fork = from.findIndex((key, at) => key !== to[at]);
  if (fork < 0 || fork === to.length) return false;
  return typeof from[fork] === 'string' || (from.length === fork + 1) === (to.length === fork + 1);
}
