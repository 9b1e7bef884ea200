// $group, and the stages that are short for it.
import { isMembers, type Members } from '../../../json/value/members.js';
import { excerpt } from '../../../json/value/scalar.js';
import { countWhile } from '../../../shared/binary-search.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { compareValues, rankOf } from '../../../values/order.js';
import { hasOperators, isOperatorName, listAt, namesAt } from '../../arguments/operand.js';
import { compileExpression, type Expression } from '../../expression/compile.js';
import { constantAs, namedOperands } from '../../expression/core/call.js';
import { FieldSet } from '../../expression/core/field-set.js';
import { ANY } from '../../expression/core/kinds.js';
import type { Evaluate } from '../../expression/core/row.js';
import { Row } from '../../expression/core/row.js';
import { describeValue } from '../../expression/core/types.js';
import type { Stage, StageContext } from '../run/stage.js';
import { type GroupField, GroupTable } from './group-table.js';
import { type Accumulation, parseAccumulator } from './outputs.js';
import { parseSort } from './selection.js';

const COUNT_OUTPUT = { count: { $sum: 1 } };

export function parseGroup(operand: unknown, place: ErrorLocation, context: StageContext): Stage {
  if (!isMembers(operand) || operand._id === undefined) {
    throw place.refuse("this must be an object with an _id, such as { _id: '$city' }. Use null for a single group");
  }
  const { _id: id } = operand;
  const idPlace = place.under('_id');
  const outputs = namesAt(operand, place).filter((name) => name !== '_id');
  const partNames = isMembers(id) && !hasOperators(id) ? namesAt(id, idPlace) : [];
  const parts = partNames.map((name) =>
    compileExpression((id as Members)[name], fieldPlace(name, idPlace), context.scope),
  );
  const key = parts.length > 0 ? { parts, partNames } : { parts: [compileExpression(id, idPlace, context.scope)] };
  return groupStage('$group', key, outputsOf(operand, outputs, place, context), place, context);
}

export function parseSortByCount(operand: unknown, place: ErrorLocation, context: StageContext): Stage[] {
  if (!hasOperators(operand) && !(typeof operand === 'string' && operand.startsWith('$'))) {
    throw place.refuse('this must be a path that starts with "$", such as \'$city\', or an operator');
  }
  const parts = [compileExpression(operand, place, context.scope)];
  const outputs = outputsOf(COUNT_OUTPUT, ['count'], place, context);
  return [
    groupStage('$sortByCount', { parts }, outputs, place, context),
    parseSort({ count: -1, _id: 1 }, place, context),
  ];
}

export function parseBucket(operand: unknown, place: ErrorLocation, context: StageContext): Stage[] {
  const fields = namedOperands(operand, place, ['groupBy', 'boundaries'], ['default', 'output']);
  const { groupBy, outputs } = bucketParts(fields, place, context);
  const bucketOf = bucketFinder(fields, place, context);
  const parts = [{ ...groupBy, evaluate: (row: Row) => bucketOf(groupBy.evaluate(row)) }];
  return [groupStage('$bucket', { parts }, outputs, place, context), parseSort({ _id: 1 }, place, context)];
}

/** What `$bucket` and `$bucketAuto` have in common. */
export function bucketParts(
  fields: Members,
  place: ErrorLocation,
  context: StageContext,
): { groupBy: Expression; outputs: Output[] } {
  const { output = COUNT_OUTPUT } = fields;
  if (!isMembers(output)) throw place.under('output').refuse('this must be an object of accumulators');
  const groupBy = compileExpression(fields.groupBy, place.under('groupBy'), context.scope);
  if (groupBy.isConstant && !hasOperators(fields.groupBy)) {
    throw place.under('groupBy').refuse('this must be a path that starts with "$", such as \'$age\', or an operator');
  }
  const outputs = outputsOf(output, namesAt(output, place.under('output')), place.under('output'), context);
  return { groupBy, outputs };
}

export function parseCount(field: unknown, place: ErrorLocation): Stage {
  if (typeof field !== 'string' || field === '_id') {
    throw place.refuse("this must be the name of the field for the count, such as 'total'");
  }
  checkFieldName(field, place);
  return {
    name: '$count',
    query: { kind: 'count', field },
    plan: () => ({
      reads: FieldSet.NONE,
      copies: undefined,
      orderedCount: 0,
      open(next) {
        let count = 0;
        const end = (): void => {
          if (count > 0) next.push(new Row({ [field]: count }));
          next.end();
        };
        return { push: () => ++count > 0, end };
      },
    }),
  };
}

export function checkFieldName(name: string, place: ErrorLocation): void {
  if (name === '' || isOperatorName(name) || name.includes('.')) {
    throw place.refuse(
      `${excerpt(name)} cannot name a field here. Use a name with no "." that does not start with "$"`,
    );
  }
}

function fieldPlace(name: string, parent: ErrorLocation): ErrorLocation {
  checkFieldName(name, parent.under(name));
  return parent.under(name);
}

type Output = GroupField & Accumulation;

function outputsOf(given: Members, names: string[], parent: ErrorLocation, { scope }: StageContext): Output[] {
  return names.map((name) => {
    const place = fieldPlace(name, parent);
    const call = given[name];
    const [operator, ...others] = isMembers(call) ? namesAt(call, place) : [];
    if (operator === undefined || others.length > 0 || name === '_id') {
      throw place.refuse("this must be one accumulator, such as { $sum: '$price' } or { $first: '$name' }");
    }
    return { name, ...parseAccumulator(operator, (call as Members)[operator], place.under(operator), scope) };
  });
}

function groupStage(
  name: string,
  { parts, partNames }: { parts: readonly Expression[]; partNames?: readonly string[] },
  fields: readonly Output[],
  place: ErrorLocation,
  { scope, space }: StageContext,
): Stage {
  const grouping = { parts: parts.map(({ evaluate }): Evaluate => evaluate), partNames, fields, place };
  const reads = FieldSet.union([...parts, ...fields].map((part) => part.reads));
  const orderedCount = fields.every(({ ignoresOrder }) => ignoresOrder) ? 0 : undefined;
  return {
    name,
    plan: () => ({
      reads,
      copies: undefined,
      onlyEvaluates: true,
      orderedCount,
      open: (next) => new GroupTable(grouping, scope.collation, space, next),
    }),
  };
}

/** Returns the function that finds the lower boundary of a value's bucket. */
function bucketFinder(fields: Members, place: ErrorLocation, { scope }: StageContext): (value: unknown) => unknown {
  const compare = (left: unknown, right: unknown): number => compareValues(left, right, scope.collation);
  const constantAt = (given: unknown, at: ErrorLocation): unknown =>
    constantAs(ANY, compileExpression(given, at, scope), at);
  const listPlace = place.under('boundaries');
  const boundaries = listAt(fields.boundaries, listPlace, 'values').map((given, index) =>
    constantAt(given, listPlace.under(index)),
  );
  if (boundaries.length < 2) throw listPlace.refuse('a bucket needs two boundaries. Give at least two');
  for (let index = 1; index < boundaries.length; index++) {
    if (rankOf(boundaries[index]) !== rankOf(boundaries[0]) || compare(boundaries[index - 1], boundaries[index]) >= 0) {
      throw listPlace.under(index).refuse('the boundaries must have one type, and each must be above the one before');
    }
  }
  const lowerBoundary = (value: unknown): unknown => {
    const count = countWhile(boundaries, (boundary) => compare(boundary, value) <= 0);
    return count > 0 && count < boundaries.length ? boundaries[count - 1] : undefined;
  };
  const otherwise = fields.default === undefined ? undefined : constantAt(fields.default, place.under('default'));
  if (otherwise !== undefined && lowerBoundary(otherwise) !== undefined) {
    throw place.under('default').refuse('this lies in one of the buckets. Use a value outside the boundaries');
  }
  return (value) => {
    const bucket = lowerBoundary(value) ?? otherwise;
    if (bucket === undefined)
      throw place.refuse(`a value is ${describeValue(value)}, which is in no bucket. Add a default`);
    return bucket;
  };
}
