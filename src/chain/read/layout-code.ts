import type { Layout } from '../../../meta/layout.js';
import { OFFSET_MASK } from '../../../storage/address.js';
import { Code, MAX_IN_CODE } from '../../../storage/packed-value.js';
import {
  CHILD_OFFSET,
  CONTAINER_SIZE,
  follow,
  HEAD_SIZE,
  MAX_IN_TAG,
  TAG_MASK,
  TAG_SHIFT,
  Tag,
  tagAt,
} from '../../../storage/record.js';
import { setOwn } from '../../json/value/value.js';
import { canGenerateCode, generate } from '../../shared/codegen.js';
import { decimalAt, doubleAt, int16At, int32At, packedNumbersAt } from '../records/number.js';
import { type PlainConstructor, plainConstructor } from './plain-constructor.js';
import type { TextWindow } from './text-window.js';

/** A constructor pays for its compilation soon. */
const USES_BEFORE_CONSTRUCTOR = 16;
/** A whole builder is slower than the shared walk until V8 has optimised it, which takes about this many calls. */
const USES_BEFORE_BUILD = 1024;
/** Hundreds of builders would never all be optimised, so a layout needs one in this many of the walk's objects. */
const LEAST_SHARE = 48;
/** How many objects are looked at before a builder is generated, to learn what each field usually holds. */
const SAMPLE_SIZE = 64;

/** What generated code needs of the builder that calls it. */
export interface RecordReader {
  readonly strings: readonly string[];
  readonly text: TextWindow;
  value(at: number, tag: number, depth: number): unknown;
  object(at: number, depth: number): unknown;
  content(at: number): unknown;
  spend(at: number, count: number, depth: number): void;
  miscounted(): never;
}

/** Packed values, which are read one after another. */
export interface ValueSource {
  readonly view: DataView;
  readonly text: TextWindow;
  /** Where the next one starts. */
  at: number;
  next(): unknown;
  list(count: number): unknown[];
}

type Build = (reader: RecordReader, view: DataView, first: number, depth: number) => unknown;

type Pull = (source: ValueSource) => unknown;

const PAYLOAD = `at + ${HEAD_SIZE}`;
const IN_TAG = `tag & ${MAX_IN_TAG}`;
const inRange = (first: Tag): string => `(tag & ${~MAX_IN_TAG}) === ${first}`;

/** By the first tag of each kind of record: a test, and the expression that reads such a record. */
const INLINE_READS = new Map<number, string>([
  [Tag.Null, `tag === ${Tag.Null} ? null`],
  [Tag.False, `tag === ${Tag.False} ? false`],
  [Tag.True, `tag === ${Tag.True} ? true`],
  [Tag.Int16, `tag === ${Tag.Int16} ? int16At(view, at)`],
  [Tag.Int32, `tag === ${Tag.Int32} ? int32At(view, at)`],
  [Tag.Decimal, `tag === ${Tag.Decimal} ? decimalAt(view, at)`],
  [Tag.Double, `tag === ${Tag.Double} ? doubleAt(view, at)`],
  [Tag.Inline, `tag === ${Tag.Inline} ? reader.content(at)`],
  [Tag.Numbers, `tag === ${Tag.Numbers} ? packedNumbersAt(view, at)`],
  [Tag.Object, `tag === ${Tag.Object} ? reader.object(at, depth + 1)`],
  [Tag.SmallInt, `${inRange(Tag.SmallInt)} ? ${IN_TAG}`],
  [Tag.Latin1, `${inRange(Tag.Latin1)} ? text.latin1(${PAYLOAD}, ${IN_TAG})`],
  [Tag.Utf16, `${inRange(Tag.Utf16)} ? text.utf16(${PAYLOAD}, ${IN_TAG})`],
  [Tag.Interned, `tag >= ${Tag.Interned} && tag - ${Tag.Interned} < strings.length ? strings[tag - ${Tag.Interned}]`],
]);

/** What one field has held. */
interface FieldProfile {
  readonly kinds: Set<number>;
  /** The layouts of its objects, where their first child stood right behind them. */
  readonly layoutIds: Set<number>;
}

/**
 * Makes the objects of one layout: at first member by member, then through a constructor, which lets V8 allocate in one
 * step, and at last through a generated function that reads the usual kinds of record itself.
 */
export class LayoutCode {
  /** Builds straight from a list that is not spread, once it has been generated. */
  build: Build | undefined = undefined;
  private FromValues: PlainConstructor | undefined = undefined;
  private fromSource: Pull | undefined = undefined;
  private pulledCount = 0;
  private profiles: FieldProfile[] | undefined = undefined;
  private assembledCount = 0;
  private walkedCount = 0;
  private totalAtStart = 0;

  constructor(
    readonly layout: Layout,
    /** The code of all layouts, by id. */
    private readonly codes: readonly (LayoutCode | undefined)[],
  ) {}

  assemble(values: readonly unknown[]): unknown {
    if (this.FromValues !== undefined) return new this.FromValues(values);
    const object: Record<string, unknown> = {};
    const { names } = this.layout;
    for (let index = 0; index < names.length; index++) setOwn(object, names[index], values[index]);
    if (canGenerateCode && ++this.assembledCount === USES_BEFORE_CONSTRUCTOR) {
      this.FromValues = plainConstructor(
        names,
        ['values'],
        names.map((_, index) => `values[${index}]`),
      );
    }
    return object;
  }

  /** Makes an object of the source's next values. */
  pull(source: ValueSource): unknown {
    if (this.fromSource !== undefined) return this.fromSource(source);
    const { names } = this.layout;
    if (canGenerateCode && ++this.pulledCount === USES_BEFORE_CONSTRUCTOR) this.fromSource = generatePull(names);
    return this.assemble(source.list(names.length));
  }

  /** Hears of a list that `build` could have read, after the shared walk has read it as its `total`th. */
  walked(view: DataView, first: number, total: number): void {
    if (!canGenerateCode || ++this.walkedCount <= USES_BEFORE_BUILD - SAMPLE_SIZE) return;
    if (this.profiles === undefined && total - this.totalAtStart > USES_BEFORE_BUILD * LEAST_SHARE) {
      this.walkedCount = 0;
      this.totalAtStart = total;
      return;
    }
    this.profiles ??= this.layout.names.map(() => ({ kinds: new Set(), layoutIds: new Set() }));
    let at = first;
    for (const { kinds, layoutIds } of this.profiles) {
      const tag = tagAt(view, at);
      kinds.add(tag < Tag.SmallInt ? tag : Math.min(tag & ~MAX_IN_TAG, Tag.Interned));
      const fields = tag === Tag.Object ? view.getInt32(at + CHILD_OFFSET, true) : 0;
      if (fields === containerFields(fields >>> 16)) layoutIds.add(fields >>> 16);
      at = follow(at, view.getUint16(at, true));
    }
    if (this.walkedCount < USES_BEFORE_BUILD) return;
    this.build = this.generateBuild(this.profiles);
    this.profiles = undefined;
  }

  private generateBuild(profiles: readonly FieldProfile[]): Build {
    const values = profiles.map((_, index) => `value${index}`);
    const scope: Record<string, unknown> = {
      ...{ int16At, int32At, decimalAt, doubleAt, packedNumbersAt },
      Plain: plainConstructor(this.layout.names, values, values),
    };
    const fields = profiles.map(({ kinds, layoutIds }, index) => {
      const reads = [...kinds].flatMap((kind) => INLINE_READS.get(kind) ?? []);
      const [id] = layoutIds;
      const build = layoutIds.size === 1 ? this.codes[id]?.build : undefined;
      if (build !== undefined) {
        scope[`build${id}`] = build;
        const test = `tag === ${Tag.Object} && view.getInt32(at + ${CHILD_OFFSET}, true) === ${containerFields(id)}`;
        reads.unshift(`${test} ? build${id}(reader, view, at + ${CONTAINER_SIZE}, depth + 1)`);
      }
      // A link of 0 leads back to its own record, so a list that ends early shows in the last two links.
      const fromEnd = profiles.length - 1 - index;
      const check = `if ((head & ${OFFSET_MASK}) ${fromEnd === 0 ? '!==' : '==='} 0) reader.miscounted();`;
      return `
        head = view.getInt32(at, true);${fromEnd < 2 ? check : ''}
        tag = (head >>> ${TAG_SHIFT}) & ${TAG_MASK};
        const ${values[index]} = ${[...reads, 'reader.value(at, tag, depth)'].join(' : ')};
        at = (at + head) & ${OFFSET_MASK};`;
    });
    return generate<Build>(
      scope,
      `return function build(reader, view, at, depth) {
        reader.spend(at, ${profiles.length}, depth);
        const { strings, text } = reader;
        let head, tag;${fields.join('')}
        return new Plain(${values.join(', ')});
      };`,
    );
  }
}

/** Reads small integers and short strings itself, and leaves the other values to the source. */
function generatePull(names: readonly string[]): Pull {
  const values = names.map((_, index) => `value${index}`);
  const fields = values.map(
    (value) => `
      code = view.getUint8(at);
      let ${value} = code & ${MAX_IN_CODE};
      if (code >= ${Code.SmallInt}) {
        at++;
      } else if (code >= ${Code.ShortLatin1}) {
        at += 1 + (code & ${MAX_IN_CODE});
        ${value} = text.latin1(at - (code & ${MAX_IN_CODE}), code & ${MAX_IN_CODE});
      } else {
        source.at = at;
        ${value} = source.next();
        at = source.at;
      }`,
  );
  return generate<Pull>(
    { Plain: plainConstructor(names, values, values) },
    `return function pull(source) {
      const { view, text } = source;
      let { at } = source, code;${fields.join('')}
      source.at = at;
      return new Plain(${values.join(', ')});
    };`,
  );
}

/** The child link and the layout id, read as one number, of an object whose first child stands right behind it. */
function containerFields(layoutId: number): number {
  return (layoutId << 16) | CONTAINER_SIZE;
}
