// The stages that turn each document into one other document. Pipelines and pipeline updates both use them.

import { isMembers, type Members } from '../../json/value/members.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import type { ErrorLocation } from '../../values/error-location.js';
import { oidName } from '../../values/path.js';
import { sizeOf } from '../../values/size.js';
import { checkConstant, namedOperands } from '../expression/core/call.js';
import { parseFieldPath } from '../expression/core/field-path.js';
import { FieldSet } from '../expression/core/field-set.js';
import { asKind, OBJECT } from '../expression/core/kinds.js';
import { checkSize } from '../expression/core/limits.js';
import type { Row } from '../expression/core/row.js';
import type { Scope } from '../expression/core/scope.js';
import { isNumber, isTrue } from '../expression/core/types.js';
import loadExpressions from '../expression/lazy.js';
import { eachLeaf, Projection } from './projection.js';

export interface Reshape {
  /** Returns the new document. It leaves `row.value` as it is, and may share parts with it and with other results. */
  apply(row: Row): unknown;
  /** The parts of the document that its expressions read. */
  readonly reads: FieldSet;
  /** Returns the parts that it copies from `row.value`, if `needed` is read of its result. */
  copies(needed: FieldSet): FieldSet;
  /** Whether it may make a field `oid__`. Where it does, later stages see that field and not the oid. */
  readonly setsOid: boolean;
}

type ReshapeCompiler = (operand: unknown, place: ErrorLocation, scope: Scope) => Reshape;

const ID = '_id';
const LONG_TEXT = 4096;

/** By the name of the stage. `place` is that of the stage's operand. */
export const RESHAPES: ReadonlyMap<string, ReshapeCompiler> = new Map<string, ReshapeCompiler>([
  ['$project', project],
  ['$addFields', addFields],
  ['$set', addFields],
  ['$unset', unset],
  ['$replaceWith', replaceWith],
  [
    '$replaceRoot',
    (operand, place, scope) =>
      replaceWith(namedOperands(operand, place, ['newRoot']).newRoot, place.under('newRoot'), scope),
  ],
]);

/** A projection with computed fields, and what they read. */
class ComputedFields {
  readonly projection = new Projection();
  private readonly sets: FieldSet[] = [];
  /** The size of the latest document's new containers and long strings, which alone can make it much larger. */
  private growth = 0;

  constructor(
    private readonly place: ErrorLocation,
    private readonly scope: Scope,
  ) {}

  get reads(): FieldSet {
    return FieldSet.union(this.sets);
  }

  add(names: readonly string[], expression: unknown, place: ErrorLocation): void {
    const { evaluate, reads } = loadExpressions().compileExpression(expression, place, this.scope);
    this.sets.push(reads);
    const watched = (row: Row): unknown => {
      const value = evaluate(row);
      if (typeof value === 'object' ? value === null : typeof value !== 'string' || value.length < LONG_TEXT)
        return value;
      this.growth += sizeOf(value);
      checkSize(this.growth, this.place);
      return value;
    };
    this.projection.add(names, watched, place);
  }

  /** Each stage may repeat a part of the document, so a few dozen could double it beyond all bounds. */
  compute(value: unknown, row: Row, isOwned: boolean): unknown {
    this.growth = 0;
    const result = this.projection.compute(value, row, isOwned);
    if (this.growth > 0) checkSize(sizeOf(result), this.place);
    return result;
  }
}

function fieldsAt(operand: unknown, place: ErrorLocation): Members {
  if (!isMembers(operand)) throw place.refuse('this must be an object whose fields are paths');
  return operand;
}

function addFields(operand: unknown, place: ErrorLocation, scope: Scope): Reshape {
  const fields = new ComputedFields(place, scope);
  eachLeaf(fieldsAt(operand, place), place, (names, expression, inner) => fields.add(names, expression, inner));
  const { projection, reads } = fields;
  return {
    apply: (row) => fields.compute(row.value, row, false),
    reads,
    copies: (needed) => needed,
    setsOid: projection.entries.has(oidName()),
  };
}

function project(operand: unknown, place: ErrorLocation, scope: Scope): Reshape {
  const kept = new ComputedFields(place, scope);
  const omitted = new Projection();
  let keepsId: boolean | undefined;
  eachLeaf(fieldsAt(operand, place), place, (names, given, inner) => {
    const isFlag = typeof given === 'boolean' || isNumber(given);
    const topName = names.length === 1 ? names[0] : undefined;
    if (isMembers(given) && Object.keys(given).length === 0) {
      throw inner.refuse('the object is empty. Name a field inside it, or write { $literal: {} }');
    }
    if (isFlag && topName === ID) keepsId = isTrue(given);
    else if (!isFlag) kept.add(names, given, inner);
    else if (!isTrue(given)) omitted.add(names, true, inner);
    else if (topName === oidName()) kept.add(names, `$${oidName()}`, inner);
    else kept.projection.add(names, true, inner);
    if (kept.projection.entries.size > 0 && omitted.entries.size > 0) {
      throw inner.refuse('one $project cannot both keep fields and leave fields out. Add an $unset stage');
    }
  });
  const { projection, reads } = kept;
  if (projection.entries.size === 0 && (omitted.entries.size > 0 || keepsId === false)) {
    if (keepsId === false) omitted.add([ID], true, place.under(ID));
    return omitting(omitted);
  }
  if (projection.entries.size === 0 && keepsId === undefined) throw place.refuse('the object is empty. Name a field');
  if (keepsId ?? !projection.entries.has(ID)) projection.add([ID], true, place.under(ID));
  return {
    apply: (row) => kept.compute(projection.keep(row.value) ?? {}, row, true),
    reads,
    copies: (needed) => projection.neededToKeep(needed),
    setsOid: projection.entries.has(oidName()),
  };
}

function unset(operand: unknown, place: ErrorLocation): Reshape {
  const omitted = new Projection();
  if (!Array.isArray(operand)) omitted.add(parseFieldPath(operand, place), true, place);
  else if (operand.length === 0) throw place.refuse('the array is empty. Name at least one path');
  for (const [index, path] of Array.isArray(operand) ? operand.entries() : []) {
    omitted.add(parseFieldPath(path, place.under(index)), true, place.under(index));
  }
  return omitting(omitted);
}

function omitting(omitted: Projection): Reshape {
  return {
    apply: (row) => omitted.omit(row.value),
    reads: FieldSet.NONE,
    copies: (needed) => omitted.neededToOmit(needed),
    setsOid: false,
  };
}

function replaceWith(operand: unknown, place: ErrorLocation, scope: Scope): Reshape {
  const expression = loadExpressions().compileExpression(operand, place, scope);
  checkConstant({ ...expression, place, weight: 1 }, OBJECT);
  return {
    apply: (row) => asKind(OBJECT, expression.evaluate(row), place),
    reads: expression.reads,
    copies: () => FieldSet.NONE,
    setsOid: true,
  };
}

pinHiddenClass(ComputedFields);
