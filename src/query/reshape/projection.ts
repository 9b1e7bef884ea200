// The operand of $project, $set and $unset as a tree, and the three ways to apply one to a value.

import { isMembers, type Members } from '../../json/value/members.js';
import { excerpt } from '../../json/value/scalar.js';
import { setOwn } from '../../json/value/value.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import type { ErrorLocation } from '../../values/error-location.js';
import { isObject } from '../../values/order.js';
import { checkDepth, isOperatorName, namesAt } from '../arguments/operand.js';
import { ownField, parseFieldPath } from '../expression/core/field-path.js';
import { FieldSet } from '../expression/core/field-set.js';
import type { Evaluate, Row } from '../expression/core/row.js';

/** A field that is kept or left out is `true`. */
type Entry = true | Evaluate | Projection;

export class Projection {
  readonly entries = new Map<string, Entry>();
  /** The entries that compute a field, or that have one below them, in the order in which they were given. */
  private readonly computing = new Map<string, Evaluate | Projection>();

  add(names: readonly string[], entry: true | Evaluate, place: ErrorLocation, depth = 0): void {
    const name = names[depth];
    const known = this.entries.get(name);
    const isLast = depth === names.length - 1;
    if (known !== undefined && (isLast || !(known instanceof Projection))) {
      throw place.refuse(`the path ${excerpt(names.join('.'))} overlaps another one. Name each field only once`);
    }
    const added = isLast ? entry : (known ?? new Projection());
    this.entries.set(name, added);
    if (entry !== true) this.computing.set(name, added as Evaluate | Projection);
    if (added instanceof Projection) added.add(names, entry, place, depth + 1);
  }

  /** Returns a copy with only the kept fields, in their own order. Of a scalar it keeps nothing. */
  keep(value: unknown): unknown {
    if (Array.isArray(value)) {
      const kept = value.map((element) => this.keep(element));
      return this.computing.size > 0 ? kept : kept.filter((element) => element !== undefined);
    }
    if (!isObject(value)) return undefined;
    const kept: Members = {};
    for (const name of Object.keys(value)) {
      const entry = this.entries.get(name);
      const field = entry === true ? value[name] : entry instanceof Projection ? entry.keep(value[name]) : undefined;
      if (field !== undefined) setOwn(kept, name, field);
    }
    return kept;
  }

  /** Returns a copy without the named fields. */
  omit(value: unknown): unknown {
    if (Array.isArray(value)) return value.map((element) => this.omit(element));
    if (!isObject(value)) return value;
    const kept: Members = {};
    for (const name of Object.keys(value)) {
      const entry = this.entries.get(name);
      if (entry !== true) setOwn(kept, name, entry instanceof Projection ? entry.omit(value[name]) : value[name]);
    }
    return kept;
  }

  /** Sets the computed fields. A scalar in their way becomes an object. It changes `value` only if `isOwned`. */
  compute(value: unknown, row: Row, isOwned: boolean): unknown {
    if (this.computing.size === 0) return value;
    if (Array.isArray(value)) return value.map((element) => this.compute(element, row, isOwned));
    const object = !isObject(value) ? {} : isOwned ? value : { ...value };
    for (const [name, entry] of this.computing) {
      const field = entry instanceof Projection ? entry.compute(ownField(object, name), row, isOwned) : entry(row);
      if (field === undefined) delete object[name];
      else setOwn(object, name, field);
    }
    return object;
  }

  /** What `keep` must be given, if `needed` is read of its result. */
  neededToKeep(needed: FieldSet): FieldSet {
    return FieldSet.of(
      false,
      [...this.entries].map(([name, entry]) => {
        const inner = needed.field(name);
        if (inner === undefined || typeof entry === 'function') return [name, undefined];
        return [name, entry === true ? inner : entry.neededToKeep(inner)];
      }),
    );
  }

  /** What `omit` must be given, if `needed` is read of its result. */
  neededToOmit(needed: FieldSet): FieldSet {
    const named = new Map(needed.named);
    for (const [name, entry] of this.entries) {
      const inner = needed.field(name);
      named.set(name, inner !== undefined && entry instanceof Projection ? entry.neededToOmit(inner) : undefined);
    }
    return FieldSet.of(needed.hasOthers, named);
  }
}

type LeafVisitor = (names: string[], operand: unknown, place: ErrorLocation) => void;

/** Visits the operands of a projection with their whole paths. `{ a: { b: 1 } }` and `{ 'a.b': 1 }` are the same. */
export function eachLeaf(given: Members, place: ErrorLocation, visit: LeafVisitor, above: string[] = []): void {
  checkDepth(place);
  for (const path of namesAt(given, place)) {
    const inner = place.under(path);
    const names = [...above, ...parseFieldPath(path, inner)];
    const operand = given[path];
    const fields = isMembers(operand) ? Object.keys(operand) : [];
    if (fields.length > 0 && !fields.some(isOperatorName)) eachLeaf(operand as Members, inner, visit, names);
    else visit(names, operand, inner);
  }
}

pinHiddenClass(Projection);
