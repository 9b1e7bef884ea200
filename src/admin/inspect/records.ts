import { type Address, addressOf, offsetOf } from '../../../storage/address.js';
import { BlockKind, blockLengthAt, expectBlock } from '../../../storage/block.js';
import { corrupt } from '../../../storage/errors.js';
import {
  childLinkAt,
  follow,
  forwardHeightAt,
  isContainer,
  nextOf,
  siblingCountAt,
  sizeAt,
  Tag,
} from '../../../storage/record.js';
import { buildObject, type ChainBuilder } from '../../chain/build.js';
import { type Cursor, runBehind } from '../../chain/read/cursor.js';
import { eachChunk } from '../../chain/records/content.js';
import { firstRecordOf } from '../../chain/records/root.js';
import { contentOf, typeOf } from './record-text.js';
import { counted, nameText } from './wording.js';

/** One record of a chain, or one chunk of a long string. */
export interface ChainRecord {
  readonly page: number;
  readonly offset: number;
  /** Without its children. */
  readonly size: number;
  readonly type: string;
  /** How many links to a child, a run or a chunk lead down to it. */
  readonly depth: number;
  /** The distance to its next sibling in the page. `null` at the end of a list. */
  readonly next: number | null;
  /** A member's name or an element's index, as it is shown. */
  readonly field: string;
  /** As it is shown: a long value is cut short. */
  readonly value: string;
}

/** A container whose children are being listed, through all of its runs. */
interface Parent {
  readonly tag: Tag;
  readonly names: readonly string[];
  childIndex: number;
  /** In a dictionary, the name that came last. */
  lastName: string;
}

interface Pending {
  readonly cursor: Cursor;
  readonly depth: number;
  readonly parent: Parent | undefined;
  /** That of the forward which led to this list. */
  readonly height: number | undefined;
}

/** The records of the value that `start` is on, as they are linked: each is followed by its children, then by `next`. */
export function* recordsOf(builder: ChainBuilder, start: Cursor): Generator<ChainRecord> {
  const { heap } = start.volume;
  const loops = new LoopGuard();
  const pending: Pending[] = [{ cursor: start.clone(), depth: 0, parent: undefined, height: undefined }];
  for (let item = pending.pop(); item !== undefined; item = pending.pop()) {
    const { cursor, depth, parent } = item;
    const { page, offset, tag } = cursor;
    const size = sizeAt(page, offset);
    loops.pass(addressOf(page.number, offset), page.number);
    // In a root, the bits of `next` hold a stamp of the oid.
    const isRoot = cursor.owner === 0 && cursor.via === undefined;
    const link = isRoot ? 0 : nextOf(page.view.getUint16(offset, true));
    const next = link === 0 ? null : follow(offset, link) - offset;
    const field = parent === undefined ? '' : takeField(builder, cursor, parent);
    const value = contentOf(builder, cursor);
    yield { page: page.number, offset, size, type: typeOf(cursor), depth, next, field, value };

    if (next !== null && parent !== undefined) pending.push({ ...item, cursor: movedTo(cursor, offset + next) });
    if (isContainer(tag)) pending.push(...childrenOf(item));
    if (tag === Tag.Forward) pending.push(runOf(item));
    if (tag !== Tag.Chunked) continue;
    const chunks: ChainRecord[] = [];
    eachChunk(heap, page, offset, (chunk, holder, first, end) => {
      const place = { page: holder.number, offset: offsetOf(chunk), size: blockLengthAt(holder, offsetOf(chunk)) };
      chunks.push({
        ...place,
        type: 'chunk',
        depth: depth + 1,
        next: null,
        field: '',
        value: counted(end - first, 'byte'),
      });
    });
    yield* chunks;
  }
}

/** Brent's method: finds a cycle in a walk of any length without remembering the walk. */
class LoopGuard {
  private mark: Address = 0;
  private stepCount = 0;

  pass(address: Address, page: number): void {
    if (address === this.mark) throw corrupt(page, 'its links form a cycle');
    this.stepCount++;
    if ((this.stepCount & (this.stepCount - 1)) === 0) this.mark = address;
  }
}

function movedTo(cursor: Cursor, offset: number): Cursor {
  const moved = cursor.clone();
  moved.offset = offset;
  return moved;
}

function childrenOf({ cursor, depth }: Pending): Pending[] {
  const { page, offset, tag } = cursor;
  const link = nextOf(childLinkAt(page.view, offset));
  if (link === 0) return [];
  const child = movedTo(cursor, follow(offset, link));
  child.owner = offset;
  const parent = { tag, names: tag === Tag.Object ? cursor.layout.names : [], childIndex: 0, lastName: '' };
  return [{ cursor: child, depth: depth + 1, parent, height: undefined }];
}

function runOf({ cursor, depth, parent, height }: Pending): Pending {
  const address = runBehind(cursor.page, cursor.offset, height);
  const run = cursor.clone();
  run.page = cursor.volume.heap.pageAt(address);
  run.block = offsetOf(address);
  expectBlock(run.page, run.block, BlockKind.Run);
  run.offset = firstRecordOf(run.page, run.block);
  run.owner = 0;
  run.via = cursor;
  return { cursor: run, depth: depth + 1, parent, height: forwardHeightAt(cursor.page.view, cursor.offset) };
}

/** Names the child that `cursor` is on, and counts it. The children behind a forward count themselves. */
function takeField(builder: ChainBuilder, cursor: Cursor, parent: Parent): string {
  if (cursor.tag === Tag.Forward) return '';
  const index = parent.childIndex;
  const count = siblingCountAt(cursor.page.view, cursor.offset);
  parent.childIndex += count;
  if (cursor.tag === Tag.NameIndex || cursor.tag === Tag.Gap) return '';
  if (parent.tag === Tag.Array) return count === 1 ? `[${index}]` : `[${index}…${index + count - 1}]`;
  if (cursor.tag === Tag.PackedValues) return packedFields(builder, cursor, parent, index, count);
  if (parent.tag === Tag.Object) return nameText(parent.names[index] ?? '');
  if (index % 2 === 1) return nameText(parent.lastName);
  parent.lastName = String(buildObject(builder, cursor));
  return '[name]';
}

/** Names the first field of a `PackedValues` record in an object. Its last sibling may be the name of the next. */
function packedFields(builder: ChainBuilder, record: Cursor, parent: Parent, index: number, count: number): string {
  if (parent.tag === Tag.Object) return `${nameText(parent.names[index] ?? '')}${count > 1 ? '…' : ''}`;
  parent.lastName = String(buildObject(builder, record.clone().toPacked(count - 1)));
  return '[fields]';
}
