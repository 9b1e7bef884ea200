import type { Layout } from '../../meta/layout.js';
import { DECIMAL_SCALE, follow, HEAD_SIZE, MAX_IN_TAG, Tag, tagOf } from '../../storage/record.js';
import { canGenerateCode, generate, quote } from '../codegen.js';
import { setOwn } from '../json/value.js';
import type { TextWindow } from './text-window.js';

/** Compiling costs as much as some hundred plain builds, so it waits until a layout has proved to be in use. */
const USES_BEFORE_CODE = 64;

/** What generated code needs of the builder that calls it. */
export interface RecordReader {
  readonly words: readonly string[];
  readonly text: TextWindow;
  value(at: number, tag: number, depth: number): unknown;
  object(at: number, depth: number): unknown;
}

type Build = (reader: RecordReader, view: DataView, first: number, depth: number) => unknown;
type Assemble = (values: readonly unknown[]) => unknown;

enum Seen {
  Text = 1,
  Integer = 2,
  Fraction = 4,
  Null = 8,
  Object = 16,
}

/** For each kind of value that a field has had: a test of the tag, and the expression that reads such a record. */
const INLINE_READS: readonly (readonly [Seen, string, string])[] = [
  [Seen.Text, `tag >> 8 === ${Tag.Latin1 >> 8}`, `text.latin1(at + ${HEAD_SIZE}, tag & ${MAX_IN_TAG})`],
  [Seen.Text, `tag >= ${Tag.Word} && tag - ${Tag.Word} < words.length`, `words[tag - ${Tag.Word}]`],
  [Seen.Integer, `tag >> 8 === ${Tag.SmallInt >> 8}`, `tag & ${MAX_IN_TAG}`],
  [Seen.Integer, `tag === ${Tag.Int16}`, `view.getInt16(at + ${HEAD_SIZE}, true)`],
  [Seen.Integer, `tag === ${Tag.Int32}`, `view.getInt32(at + ${HEAD_SIZE}, true)`],
  [Seen.Fraction, `tag === ${Tag.Decimal}`, `view.getInt32(at + ${HEAD_SIZE}, true) / ${DECIMAL_SCALE}`],
  [Seen.Fraction, `tag === ${Tag.Double}`, `view.getFloat64(at + ${HEAD_SIZE}, true)`],
  [Seen.Null, `tag === ${Tag.Null}`, 'null'],
  [Seen.Object, `tag === ${Tag.Object}`, 'reader.object(at, depth + 1)'],
];

/**
 * Makes the objects of one layout. At first it assigns member by member and notes the types that go by. Then it
 * generates functions that end in an object literal, which V8 allocates in one step.
 */
export class LayoutCode {
  /** Builds straight from a list that is not spread, once it has been generated. */
  build: Build | undefined = undefined;
  private literal: Assemble | undefined = undefined;
  private readonly seen: number[];
  private uses = 0;

  constructor(readonly layout: Layout) {
    this.seen = layout.names.map(() => 0);
  }

  assemble(values: readonly unknown[]): unknown {
    if (this.build !== undefined) {
      this.literal ??= generate<Assemble>({}, `return (values) => (${this.literalOf((index) => `values[${index}]`)});`);
      return this.literal(values);
    }
    const object: Record<string, unknown> = {};
    const { names } = this.layout;
    for (let index = 0; index < names.length; index++) {
      setOwn(object, names[index], values[index]);
      this.seen[index] |= seenIn(values[index]);
    }
    if (canGenerateCode && ++this.uses === USES_BEFORE_CODE) this.build = this.generateBuild();
    return object;
  }

  private generateBuild(): Build {
    const fields = this.seen.map((seen, index) => {
      const reads = INLINE_READS.filter(([kind]) => seen & kind).map(([, test, read]) => `${test} ? ${read} : `);
      return `
        head = view.getInt32(at, true);
        tag = tagOf(head);
        const value${index} = ${reads.join('')}reader.value(at, tag, depth);
        at = follow(at, head);`;
    });
    return generate<Build>(
      { tagOf, follow },
      `return function build(reader, view, at, depth) {
        const { words, text } = reader;
        let head, tag;${fields.join('')}
        return ${this.literalOf((index) => `value${index}`)};
      };`,
    );
  }

  /** In a literal, only a computed `__proto__` is a member. */
  private literalOf(valueAt: (index: number) => string): string {
    const members = this.layout.names.map(
      (name, index) => `${name === '__proto__' ? `[${quote(name)}]` : quote(name)}: ${valueAt(index)}`,
    );
    return `{ ${members.join(', ')} }`;
  }
}

function seenIn(value: unknown): number {
  if (typeof value === 'string') return Seen.Text;
  if (typeof value === 'number') return (value | 0) === value ? Seen.Integer : Seen.Fraction;
  if (value === null) return Seen.Null;
  return typeof value === 'object' && !Array.isArray(value) ? Seen.Object : 0;
}
