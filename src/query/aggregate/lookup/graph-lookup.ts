// $graphLookup: a search by breadth, which asks the other collection once for each level.
import { EqualityKeys } from '../../../values/equality-keys.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { compileExpression } from '../../expression/compile.js';
import { namedOperands } from '../../expression/core/call.js';
import { parseFieldPath } from '../../expression/core/field-path.js';
import { FieldSet } from '../../expression/core/field-set.js';
import { asKind, INDEX } from '../../expression/core/kinds.js';
import { Row } from '../../expression/core/row.js';
import { fieldsOnPath, someInRow } from '../../filter/plain-paths.js';
import { type Stage, type StageContext, streaming } from '../run/stage.js';
import { Gatherer } from '../stages/facet.js';
import { withField } from '../stages/reshaping.js';
import { parseMatch } from '../stages/selection.js';
import { collectionAt } from '../stages/sources.js';
import { ForeignQuery } from './foreign-query.js';
import { isStorable, joinPath } from './join.js';

const REQUIRED = ['from', 'startWith', 'connectFromField', 'connectToField', 'as'];
const OPTIONAL = ['maxDepth', 'depthField', 'restrictSearchWithMatch'];

export function parseGraphLookup(operand: unknown, place: ErrorLocation, outer: StageContext): Stage {
  const fields = namedOperands(operand, place, REQUIRED, OPTIONAL);
  const { maxDepth, depthField, restrictSearchWithMatch: filter } = fields;
  const context = { ...outer, documents: collectionAt(fields.from, place.under('from'), outer) };
  const start = compileExpression(fields.startWith, place.under('startWith'), outer.scope);
  const from = joinPath(fields.connectFromField, place.under('connectFromField'));
  const to = joinPath(fields.connectToField, place.under('connectToField'));
  const target = parseFieldPath(fields.as, place.under('as'));
  const lastDepth = maxDepth === undefined ? Infinity : asKind(INDEX, maxDepth, place.under('maxDepth'));
  const depthNames = depthField === undefined ? undefined : parseFieldPath(depthField, place.under('depthField'));
  const stages = filter === undefined ? [] : [parseMatch(filter, place.under('restrictSearchWithMatch'), context)];

  function reachedFrom(row: Row, query: ForeignQuery): unknown[] {
    const reached = new Gatherer(place);
    const keys = new EqualityKeys(outer.scope.collation);
    const asked = new Set<unknown>();
    const oids = new Set<number>();
    let frontier: unknown[] = [];
    const follow = (value: unknown): boolean => {
      for (const each of Array.isArray(value) ? value : value === undefined ? [] : [value]) {
        if (isStorable(each) && asked.size < asked.add(keys.of(each)).size) frontier.push(each);
      }
      return false;
    };
    follow(start.evaluate(row));
    for (let depth = 0; depth <= lastDepth && frontier.length > 0; depth++) {
      const values = frontier;
      frontier = [];
      const push = (match: Row): boolean => {
        // Unlike in a filter, null does not match a missing field.
        if (!someInRow(match, to, (value) => value !== undefined)) return true;
        if (oids.size === oids.add(match.oid).size) return true;
        someInRow(match, from, follow);
        return reached.push(depthNames === undefined ? match : new Row(withField(match.value, depthNames, depth)));
      };
      query.runJoined(to, values, { push, end: () => {} });
    }
    return reached.values;
  }

  return {
    name: '$graphLookup',
    isOneToOne: true,
    plan(needed) {
      const ofMatches = target.reduce((set, name) => set.field(name) ?? FieldSet.NONE, needed);
      const query = new ForeignQuery(
        stages,
        FieldSet.union([ofMatches, fieldsOnPath(from), fieldsOnPath(to)]),
        context,
        () => {},
      );
      return {
        reads: start.reads,
        copies: needed,
        explain: () => ({ from: context.documents.name, ...query.explainJoin(to) }),
        open(next) {
          const result = new Row();
          return streaming(next, (row) =>
            next.push(result.hold(withField(row.value, target, reachedFrom(row, query)), row.oid)),
          );
        },
      };
    },
  };
}
