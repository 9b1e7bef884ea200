import type { ChainBuilder } from '../../../chain/build.js';
import { isMembers, type Members } from '../../../json/value/members.js';
import { copyOf } from '../../../values/copy.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import type { QueryPath } from '../../../values/path.js';
import { namesAt } from '../../arguments/operand.js';
import { compileExpression, type Expression } from '../../expression/compile.js';
import { namedOperands } from '../../expression/core/call.js';
import { parseFieldPath } from '../../expression/core/field-path.js';
import { FieldReader } from '../../expression/core/field-reader.js';
import { FieldSet } from '../../expression/core/field-set.js';
import { Row } from '../../expression/core/row.js';
import { Variable, variableName } from '../../expression/core/scope.js';
import { type Sink, type Stage, type StageContext, type Step, streaming } from '../run/stage.js';
import { Gatherer } from '../stages/facet.js';
import { withField } from '../stages/reshaping.js';
import { collectionAt } from '../stages/sources.js';
import { ForeignQuery, leadingFilters } from './foreign-query.js';
import { expressionJoin, fieldJoin, type Join, joinPath } from './join.js';
import { KeyJoin } from './key-join.js';

const MAX_LOOKUP_DEPTH = 20;
/** How many documents the lookups inside a `$lookup` may read for one of its documents. Starting one counts too. */
const MAX_NESTED_READS = 10_000_000;
const READS_PER_START = 10;

interface Binding extends Expression {
  readonly name: string;
  readonly variable: Variable;
}

/** The operand of a `$lookup`, checked. */
interface Lookup {
  readonly place: ErrorLocation;
  /** The context of the inner pipeline. */
  readonly context: StageContext;
  readonly target: readonly string[];
  readonly bindings: readonly Binding[];
  readonly stages: readonly Stage[];
  readonly join: Join | undefined;
  /** Set where a `KeyJoin` may serve. */
  readonly keyFields: { readonly local: QueryPath | 'oid'; readonly foreign: string } | undefined;
  /** Whether the inner pipeline reads a variable. */
  readonly isCorrelated: boolean;
}

export function parseLookup(operand: unknown, place: ErrorLocation, outer: StageContext): Stage {
  const fields = namedOperands(operand, place, ['as'], ['from', 'localField', 'foreignField', 'let', 'pipeline']);
  const { from, localField, foreignField, pipeline } = fields;
  const documents = collectionAt(from, place.under('from'), outer, pipeline);
  const hasFields = localField !== undefined;
  if (hasFields !== (foreignField !== undefined) || (!hasFields && pipeline === undefined)) {
    throw place.refuse('$lookup needs localField and foreignField, or a pipeline, or all three');
  }
  if (outer.lookups.depth >= MAX_LOOKUP_DEPTH) {
    throw place.refuse(`$lookup stages nest more than ${MAX_LOOKUP_DEPTH} levels deep. Use fewer`, 'LIMIT');
  }
  const bindings = bindingsOf(fields, place.under('let'), outer);
  const scope = outer.scope.with(bindings.map(({ name, variable }) => [name, variable]));
  const context = { ...outer, scope, documents, lookups: { ...outer.lookups, depth: outer.lookups.depth + 1 } };
  const uses = scope.useCount;
  const stages = pipeline === undefined ? [] : outer.parse(pipeline, place.under('pipeline'), context);
  const isCorrelated = scope.useCount > uses;
  if (hasFields && stages[0]?.ignoresInput) {
    throw place.under('localField').refuse('$documents cannot be joined by fields. Use let, and a $match with $expr');
  }
  const local = hasFields ? joinPath(localField, place.under('localField')) : undefined;
  const join = local
    ? fieldJoin(local, joinPath(foreignField, place.under('foreignField')))
    : expressionJoin(leadingFilters(stages), place, scope);
  const target = parseFieldPath(fields.as, place.under('as'));
  const isByKey = local !== undefined && pipeline === undefined && scope.collation.kind === 'binary';
  const keyFields = isByKey ? { local, foreign: foreignField as string } : undefined;
  const lookup = { place, context, target, bindings, stages, join, keyFields, isCorrelated };
  const sharesNothing = stages.length === 0 && join !== undefined;
  const unwinding: Stage = {
    name: '$lookup',
    sharesNothing,
    plan: (needed, _, next) => planLookup(lookup, needed, true, next),
  };
  return {
    name: '$lookup',
    isOneToOne: true,
    sharesNothing,
    plan: (needed) => planLookup(lookup, needed, false),
    // The matches are then never gathered in an array, so there may be any number of them.
    absorb: (next) => (next.unwinds === fields.as ? unwinding : undefined),
  };
}

function bindingsOf({ let: given = {}, pipeline }: Members, place: ErrorLocation, { scope }: StageContext): Binding[] {
  if (!isMembers(given)) throw place.refuse("this must be an object of variables, such as { id: '$customer' }");
  return namesAt(given, place).map((name) => {
    if (pipeline === undefined) throw place.refuse('only a pipeline can use these variables. Add one');
    const inner = place.under(name);
    return {
      ...compileExpression(given[name], inner, scope),
      name: variableName(name, inner),
      variable: new Variable(),
    };
  });
}

function planLookup(lookup: Lookup, needed: FieldSet, unwinds: boolean, nextStep?: Step): Step {
  const { place, context, target, bindings, stages, join, keyFields, isCorrelated } = lookup;
  const { depth, work } = context.lookups;
  const countReads = (count = 1): void => {
    if (depth === 1) return;
    work.steps += count;
    if (work.steps <= MAX_NESTED_READS) return;
    const limit = MAX_NESTED_READS.toLocaleString('en');
    throw place.refuse(`nested $lookup stages read more than ${limit} documents for one. Narrow them`, 'LIMIT');
  };
  const neededOfMatches = target.reduce((set, name) => set.field(name) ?? FieldSet.NONE, needed);
  const query = new ForeignQuery(stages, neededOfMatches, context, countReads);
  const byKey = keyFields && new KeyJoin(context.documents, keyFields.foreign, context.space, countReads);
  const isSameForAll = join === undefined && !isCorrelated;
  let sharedMatches: unknown[] | undefined;

  const run = (row: Row, sink: Sink): void => {
    if (depth === 1) work.steps = 0;
    countReads(READS_PER_START);
    for (const { variable, evaluate } of bindings) variable.value = evaluate(row);
    const values = join?.valuesFor(row);
    const oids = values?.length === 1 ? byKey?.oidsFor(values[0]) : undefined;
    if (byKey !== undefined && oids !== undefined) query.runOn(oids, (oid) => byKey.open(oid), sink);
    else if (join !== undefined && values !== undefined) query.runJoined(join.foreign, values, sink);
    else if (stages[0]?.ignoresInput || stages[0]?.ranking) query.planned.run(sink);
    else query.runAll(sink);
  };
  const matchesFor = (row: Row): unknown[] => {
    if (sharedMatches !== undefined) return sharedMatches;
    const gatherer = new Gatherer(place);
    if (isSameForAll) {
      query.planned.run(gatherer);
      sharedMatches = gatherer.values;
    } else {
      run(row, gatherer);
    }
    return gatherer.values;
  };

  const step: Step = {
    reads: FieldSet.union(bindings.map(({ reads }) => reads)),
    copies: FieldSet.union([needed, join?.needs ?? FieldSet.NONE]),
    explain: () => explainLookup(lookup, query, isSameForAll),
    open(next) {
      const result = new Row();
      const pass = (row: Row, joined: unknown): boolean =>
        next.push(result.hold(withField(row.value, target, joined), row.oid, row.score));
      if (!unwinds) return streaming(next, (row) => pass(row, matchesFor(row)));
      if (isSameForAll) return streaming(next, (row) => matchesFor(row).every((match) => pass(row, match)));
      let current = result;
      let matchCount = 0;
      let wantsMore = true;
      const push = (match: Row): boolean => {
        // The results for one document must not share its parts. With a pipeline, the call copies all results anyway.
        const value = matchCount++ > 0 && stages.length === 0 ? copyOf(current.value, false) : current.value;
        wantsMore = next.push(result.hold(withField(value, target, match.value), current.oid, current.score));
        return wantsMore;
      };
      const matches: Sink = { push, end: () => {} };
      return streaming(next, (row) => {
        current = row;
        matchCount = 0;
        run(row, matches);
        return wantsMore;
      });
    },
  };
  const readsRecords = nextStep?.onlyEvaluates && depth === 1 && target.length === 1 && !needed.hasOthers;
  if (!readsRecords || byKey === undefined || keyFields === undefined) return step;
  const { local } = keyFields;
  // A number in a path means one thing to an expression and another to a join.
  const isPlain = local !== 'oid' && local.tokens.every(({ index }) => index === undefined);
  return isPlain ? onRecords(step, byKey, local, target[0]) : step;
}

/** Does what `step` does, and builds a document only for a row that the `KeyJoin` cannot pair. */
function onRecords(step: Step, byKey: KeyJoin, local: QueryPath, name: string): Step {
  const reads = step.copies as FieldSet;
  return {
    ...step,
    reads,
    copies: undefined,
    open(next) {
      const [pair, general] = [byKey.pairer(local, name, next), step.open(next)];
      const [reader, built] = [new FieldReader(reads), new Row()];
      return streaming(next, (row) => {
        const { cursor, builder, oid, score } = row;
        if (cursor === undefined) return general.push(row);
        return pair(row, cursor) ?? general.push(built.hold(reader.read(builder as ChainBuilder, cursor), oid, score));
      });
    },
  };
}

function explainLookup({ context, join }: Lookup, query: ForeignQuery, isSameForAll: boolean): object {
  const from = context.documents.name;
  const { fields, stages, index: planned, access } = query.planned.explain();
  if (isSameForAll) return { from, access, index: planned, fields, stages };
  return { from, ...(join ? query.explainJoin(join.foreign) : { access: 'scan', index: null }), fields, stages };
}
