// $out and $merge. They write only once all results are known, so a pipeline may read the collection that it writes.

import { PagechainError, withContext } from '../../../../storage/errors.js';
import { buildObject } from '../../../chain/build.js';
import type { Documents } from '../../../engine/documents.js';
import { keyIndexOf } from '../../../indexes/constraints/primary-key.js';
import { parseIndexPaths } from '../../../indexes/rows/stored-index.js';
import { isMembers, type Members } from '../../../json/value/members.js';
import { excerpt } from '../../../json/value/scalar.js';
import { Spool } from '../../../spill/spool.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { isObject } from '../../../values/order.js';
import { oidName } from '../../../values/path.js';
import { someAtPath } from '../../../values/plain-path.js';
import { namesAt } from '../../arguments/operand.js';
import { EVERYTHING } from '../../arguments/options.js';
import { Finder } from '../../execute/finder.js';
import { compileExpression } from '../../expression/compile.js';
import { namedOperands } from '../../expression/core/call.js';
import { parseFieldPath } from '../../expression/core/field-path.js';
import { FieldSet } from '../../expression/core/field-set.js';
import { asKind, OBJECT, oneOf } from '../../expression/core/kinds.js';
import { Row } from '../../expression/core/row.js';
import { Variable, variableName } from '../../expression/core/scope.js';
import { describeValue, isNullish } from '../../expression/core/types.js';
import { mergeInto } from '../../expression/operators/objects.js';
import { parseQuery } from '../../filter/parse.js';
import { RESHAPES } from '../../reshape/reshape.js';
import { parseReplacement } from '../../update/modification.js';
import { RunningPipeline } from '../run/pipeline.js';
import type { Stage, StageContext } from '../run/stage.js';
import { Gatherer } from './facet.js';
import { withField } from './reshaping.js';
import { collectionAt } from './sources.js';

type Result = [value: unknown, oid: number];

const WHEN_MATCHED = oneOf('merge', 'replace', 'keepExisting', 'fail');
const WHEN_NOT_MATCHED = oneOf('insert', 'discard', 'fail');

export function parseOut(operand: unknown, place: ErrorLocation, context: StageContext): Stage {
  const target = targetAt(operand, place, context);
  // A document that others may refer to by its key is replaced in place, so that no rule of a delete applies to them.
  const staying = new Set<number>();
  const empty = (results: Iterable<Result>): void => {
    if (target.create().referrers.length > 0) for (const [value] of results) staying.add(holderOfKey(target, value));
    for (let oid = target.firstFrom(1); oid !== 0; oid = target.firstFrom(oid + 1))
      if (!staying.has(oid)) target.delete(oid);
  };
  const store = ({ value }: Row): void => {
    const oid = staying.size === 0 ? 0 : holderOfKey(target, value);
    if (staying.delete(oid) && oid !== 0) target.edit(oid, (tree) => tree.replaceRoot(target.modelled(value)));
    else target.insert(value);
  };
  return storingStage('$out', context, store, empty);
}

/** The oid of the document that has the same key as `value`, or 0. */
function holderOfKey(documents: Documents, value: unknown): number {
  const { key } = documents;
  const [path] = parseIndexPaths(keyIndexOf(documents)?.paths ?? []);
  let oid = 0;
  if (key === undefined) return oid;
  someAtPath(value, path.tokens, 0, (found) => {
    if (!isNullish(found)) oid = key.oidOf(found);
    return true;
  });
  return oid;
}

export function parseMerge(operand: unknown, place: ErrorLocation, context: StageContext): Stage {
  const isShort = typeof operand === 'string';
  const fields = isShort ? {} : namedOperands(operand, place, ['into'], ['on', 'let', 'whenMatched', 'whenNotMatched']);
  const target = isShort ? targetAt(operand, place, context) : targetAt(fields.into, place.under('into'), context);
  const filterFor = parseOn(fields.on ?? '_id', place.under('on'), context);
  const combine = parseWhenMatched(fields, place, context);
  const otherwise = asKind(WHEN_NOT_MATCHED, fields.whenNotMatched ?? 'insert', place.under('whenNotMatched'));
  const { collation } = context.scope;
  return storingStage('$merge', context, (row) => {
    const filter = filterFor(row);
    // The oid only says which document is meant. Stored as a field, it could disagree with the real one.
    if (filter !== undefined && oidName() in filter) row.value = withField(row.value, [oidName()], undefined);
    const condition = filter && parseQuery(filter, place, () => context.scope);
    const [oid, other] = condition ? new Finder(target, condition, { ...EVERYTHING, limit: 2, collation }).oids() : [];
    if (other !== undefined) throw place.under('on').refuse(`the documents ${oid} and ${other} both match. Add a path`);
    if (condition === undefined || oid === undefined) {
      if (otherwise === 'fail')
        throw new PagechainError('NOT_FOUND', "No document matches, and whenNotMatched is 'fail'");
      if (otherwise === 'insert') target.insert(row.value);
      return;
    }
    const value = combine(row, new Row(buildObject(target.session.builder, target.require(oid)), oid));
    if (value === undefined) return;
    const replacement = parseReplacement(target, condition, value);
    target.edit(oid, (tree) => replacement.edit(tree, oid));
  });
}

function targetAt(name: unknown, place: ErrorLocation, context: StageContext): Documents {
  if (isMembers(name)) throw place.refuse('another database cannot be written. Give the name of a collection');
  // The pipeline's own collection may have a model.
  if (name === context.documents.name) return context.documents;
  return collectionAt(name, place, { ...context, onCollection: undefined });
}

/** Returns the function that makes the filter for a result. One without the `_id` or the oid that it is matched by is new. */
function parseOn(given: unknown, place: ErrorLocation, { scope }: StageContext): (row: Row) => Members | undefined {
  const paths = (Array.isArray(given) ? given : [given]).map((path: string) => {
    parseFieldPath(path, place);
    return { path, evaluate: compileExpression(`$${path}`, place, scope).evaluate };
  });
  if (paths.length === 0) throw place.refuse('the list is empty. Name at least one path');
  return (row) => {
    const tests: [string, object][] = [];
    for (const { path, evaluate } of paths) {
      const value = evaluate(row);
      const isIdentity = paths.length === 1 && (path === '_id' || path === oidName());
      if (isIdentity && value === undefined) return undefined;
      if (Array.isArray(value) || (!isIdentity && isNullish(value))) {
        throw place.refuse(`${excerpt(path)} must have one value in each result, but it is ${describeValue(value)}`);
      }
      tests.push([path, { $eq: value }]);
    }
    return Object.fromEntries(tests);
  };
}

/** Returns the function that gives what takes a stored document's place, or `undefined` if it stays. */
function parseWhenMatched(
  fields: Members,
  parent: ErrorLocation,
  context: StageContext,
): (result: Row, stored: Row) => unknown {
  const { whenMatched = 'merge', let: given = {} } = fields;
  const [place, letPlace] = [parent.under('whenMatched'), parent.under('let')];
  if (!Array.isArray(whenMatched)) {
    if (fields.let !== undefined) throw letPlace.refuse('only a pipeline in whenMatched can use these variables');
    const action = asKind(WHEN_MATCHED, whenMatched, place);
    return ({ value }, { value: old, oid }) => {
      if (action === 'keepExisting') return undefined;
      if (action === 'fail') throw place.refuse(`document ${oid} matches, and this is 'fail'`);
      const keepsId = isObject(old) && old._id !== undefined;
      const merged: Members = {};
      mergeInto(merged, action === 'merge' ? old : keepsId ? { _id: old._id } : null, place);
      mergeInto(merged, value, place);
      return merged;
    };
  }
  const definitions: Members = { new: '$$ROOT', ...asKind(OBJECT, given, letPlace) };
  const bindings = namesAt(definitions, letPlace).map((name) => ({
    name: variableName(name, letPlace.under(name)),
    evaluate: compileExpression(definitions[name], letPlace.under(name), context.scope).evaluate,
    variable: new Variable(),
  }));
  const scope = context.scope.with(bindings.map(({ name, variable }) => [name, variable]));
  const stages = context.parse(whenMatched, place, { ...context, scope });
  const other = stages.find(({ name }) => !RESHAPES.has(name));
  if (other !== undefined)
    throw place.refuse(`${other.name} cannot stand here. Use ${[...RESHAPES.keys()].join(', ')}`);
  const pipeline = new RunningPipeline(stages, FieldSet.ALL);
  return (result, stored) => {
    for (const { variable, evaluate } of bindings) variable.value = evaluate(result);
    const gatherer = new Gatherer(place);
    pipeline.open(gatherer).push(stored);
    return gatherer.values[0];
  };
}

function storingStage(
  name: string,
  { space }: StageContext,
  store: (row: Row) => void,
  prepare?: (results: Iterable<Result>) => void,
): Stage {
  return {
    name,
    plan: () => ({
      reads: FieldSet.NONE,
      copies: FieldSet.ALL,
      open(next) {
        const results = new Spool<Result>(space);
        return {
          push({ value, oid }) {
            results.add([value, oid]);
            return true;
          },
          end() {
            prepare?.(results);
            let index = 0;
            for (const [value, oid] of results) {
              try {
                store(new Row(value, oid));
              } catch (error) {
                throw withContext(error, `Result ${index} of ${name}`, { index });
              }
              index++;
            }
            results.close();
            next.end();
          },
        };
      },
    }),
  };
}
