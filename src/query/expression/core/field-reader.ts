import type { Layout } from '../../../../meta/layout.js';
import { corrupt } from '../../../../storage/errors.js';
import { MAX_DEPTH } from '../../../../storage/limits.js';
import { buildObject, type ChainBuilder } from '../../../chain/build.js';
import type { Cursor } from '../../../chain/read/cursor.js';
import type { Members } from '../../../json/value/members.js';
import { setOwn } from '../../../json/value/value.js';
import { pinHiddenClass } from '../../../shared/hidden-class.js';
import { FieldSet } from './field-set.js';

interface Field {
  readonly name: string;
  readonly position: number;
  readonly reader: FieldReader;
}

/**
 * Builds the part of a stored value that a `FieldSet` names. Objects lose their other fields, while arrays and scalars
 * stay, so every path in the set leads to the same value as in the whole.
 */
export class FieldReader {
  private readonly readers = new Map<FieldSet, FieldReader>();
  private readonly fieldsByLayout = new Map<Layout, Field[]>();
  private lastLayout: Layout | undefined = undefined;
  private lastFields: Field[] = [];
  private cursor: Cursor | undefined = undefined;

  constructor(private readonly set: FieldSet) {}

  /** Leaves `at` where it is. */
  read(builder: ChainBuilder, at: Cursor, depth = 0): unknown {
    if (this.set === FieldSet.ALL) return buildObject(builder, at);
    if (at.hasLayout) return this.readWithLayout(builder, at, depth + 1);
    const { kind } = at;
    if (kind === 'scalar' || at.holdsOnlyNumbers) return buildObject(builder, at);
    if (depth > MAX_DEPTH) throw corrupt(at.page.number, 'its links form a cycle');
    return kind === 'array' ? this.readArray(builder, at, depth + 1) : this.readByName(builder, at, depth + 1);
  }

  private readWithLayout(builder: ChainBuilder, at: Cursor, depth: number): Members {
    const fields = this.fieldsOf(at.layout);
    const object: Members = {};
    if (this.cursor?.volume !== at.volume) this.cursor = at.clone();
    for (const { name, position, reader } of fields) {
      this.cursor.moveTo(at).toField(position);
      setOwn(object, name, reader.read(builder, this.cursor, depth));
    }
    return object;
  }

  private readArray(builder: ChainBuilder, at: Cursor, depth: number): unknown[] {
    const elements: unknown[] = [];
    const element = at.clone();
    for (let more = element.toChild(0); more; more = element.toNext())
      elements.push(this.read(builder, element, depth));
    return elements;
  }

  private readByName(builder: ChainBuilder, at: Cursor, depth: number): Members {
    const object: Members = {};
    const field = at.clone();
    for (let more = field.toChild(0); more; more = field.toNext()) {
      const name = buildObject(builder, field) as string;
      const reader = this.readerFor(name);
      field.toValue();
      if (reader !== undefined) setOwn(object, name, reader.read(builder, field, depth));
    }
    return object;
  }

  private fieldsOf(layout: Layout): Field[] {
    if (layout === this.lastLayout) return this.lastFields;
    const fields =
      this.fieldsByLayout.get(layout) ??
      layout.names.flatMap((name, position) => {
        const reader = this.readerFor(name);
        return reader === undefined ? [] : [{ name, position, reader }];
      });
    this.fieldsByLayout.set(layout, fields);
    this.lastLayout = layout;
    this.lastFields = fields;
    return fields;
  }

  private readerFor(name: string): FieldReader | undefined {
    const set = this.set.field(name);
    if (set !== undefined && !this.readers.has(set)) this.readers.set(set, new FieldReader(set));
    return set && this.readers.get(set);
  }
}

pinHiddenClass(FieldReader, FieldSet.NONE);
