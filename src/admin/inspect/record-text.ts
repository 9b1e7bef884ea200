import { offsetOf, pageOf } from '../../../storage/address.js';
import { CONTENT_OFFSET, Content, NAME_TREE_OFFSET, siblingCountAt, Tag } from '../../../storage/record.js';
import { buildObject, type ChainBuilder } from '../../chain/build.js';
import { type Cursor, runBehind } from '../../chain/read/cursor.js';
import { nameCountAt } from '../../chain/records/name-index.js';
import { packedNumbersAt } from '../../chain/records/number.js';
import { renderText } from '../../chain/serialize/text.js';
import { jsonFormOf, typeWithId } from '../../extended/table.js';
import { numberText, stringText } from '../../json/value/scalar.js';
import { counted, shortened } from './wording.js';

const MAX_VALUE_LENGTH = 60;
const TAG_RANGES = [Tag.Interned, Tag.Utf16, Tag.Latin1, Tag.SmallInt];
/** Scripts read the command's output, so these names differ from the ones in the code. */
const PRINTED_NAMES: Partial<Record<Tag, string>> = { [Tag.Interned]: 'word', [Tag.PackedNumbers]: 'number-run' };

/** The name of a record's tag in the format, such as `small-int`. Text and its kin first say what they are. */
export function typeOf({ page, offset, tag }: Cursor): string {
  const kind: Tag = TAG_RANGES.find((first) => tag >= first) ?? tag;
  const name = PRINTED_NAMES[kind] ?? Tag[kind].replace(/\B[A-Z]/g, '-$&').toLowerCase();
  if (tag !== Tag.Inline && tag !== Tag.Chunked) return tag >= Tag.Latin1 ? `string:${name}` : name;
  const content: Content = page.bytes[offset + CONTENT_OFFSET];
  if (content === Content.Prefixed) return 'string:prefixed';
  return `${content >= Content.Bytes ? (Content[content] ?? typeWithId(content)?.name ?? 'unknown').toLowerCase() : 'string'}:${name}`;
}

/** What the record that `cursor` is on holds, in a few words. */
export function contentOf(builder: ChainBuilder, cursor: Cursor): string {
  const { page, offset } = cursor;
  switch (cursor.tag) {
    case Tag.Object:
      return `layout ${cursor.layout.id}, ${counted(cursor.childCount, 'field')}`;
    case Tag.Dictionary:
      return counted(cursor.childCount / 2, 'member');
    case Tag.Array:
      return counted(cursor.childCount, 'element');
    case Tag.Numbers:
    case Tag.PackedNumbers:
      return shortened(`[${packedNumbersAt(page.view, offset).map(numberText).join(', ')}]`, MAX_VALUE_LENGTH);
    case Tag.Forward: {
      const run = runBehind(page, offset);
      const siblings = counted(siblingCountAt(page.view, offset), 'sibling');
      return `${siblings} in the block at ${pageOf(run)}:${offsetOf(run)}`;
    }
    case Tag.NameIndex: {
      const root = page.view.getUint32(offset + NAME_TREE_OFFSET, true);
      return `${counted(nameCountAt(page.view, offset), 'name')} in the tree at page ${root}`;
    }
    case Tag.PackedValues: {
      const count = siblingCountAt(page.view, offset);
      const first = renderText(builder, cursor.clone().toPacked(0));
      return `${counted(count, 'sibling')}: ${shortened(count > 1 ? `${first}, …` : first, MAX_VALUE_LENGTH)}`;
    }
    case Tag.Gap:
      return counted(siblingCountAt(page.view, offset) / 2, 'removed field');
    default:
      return scalarText(buildObject(builder, cursor));
  }
}

function scalarText(value: unknown): string {
  if (typeof value === 'string') return stringText(shortened(value, MAX_VALUE_LENGTH));
  if (typeof value === 'number' || typeof value === 'bigint') return shortened(numberText(value), MAX_VALUE_LENGTH);
  if (value instanceof Uint8Array) return counted(value.length, 'byte');
  return String(value instanceof Date ? value.toJSON() : jsonFormOf(value));
}

/** `+7`, `-120`, or `end`. */
export function nextText(next: number | null): string {
  if (next === null) return 'end';
  return next > 0 ? `+${next}` : String(next);
}
