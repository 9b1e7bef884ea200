import type { ErrorLocation } from '../../../values/error-location.js';
import { EVERYTHING } from '../../arguments/options.js';
import { Finder } from '../../execute/finder.js';
import { namedOperands } from '../../expression/core/call.js';
import { FieldReader } from '../../expression/core/field-reader.js';
import { FieldSet } from '../../expression/core/field-set.js';
import { asKind, COUNT } from '../../expression/core/kinds.js';
import { Row } from '../../expression/core/row.js';
import { parseQuery } from '../../filter/parse.js';
import loadVectors from '../../vector/lazy.js';
import type { Stage, StageContext } from '../run/stage.js';

const NAME = '$vectorSearch';

export function parseVectorSearch(
  operand: unknown,
  place: ErrorLocation,
  { scope, documents, space }: StageContext,
): Stage {
  if (place.pointer !== `/0/${NAME}`)
    throw place.refuse('this must be the first stage of the outermost pipeline. Move it there');
  const { DEFAULT_LIMIT, openRanked, rankNearest, targetOf, vectorIndexOn } = loadVectors();
  const given = namedOperands(operand, place, ['path', 'queryVector'], ['limit', 'filter', 'exact']);
  const { limit = DEFAULT_LIMIT, filter = {}, exact = false } = given;
  const target = targetOf(given.path, place.under('path'), given.queryVector, place.under('queryVector'));
  const count = asKind(COUNT, limit, place.under('limit'));
  const condition = parseQuery(filter, place.under('filter'), () => scope);
  if (typeof exact !== 'boolean') throw place.under('exact').refuse('this must be true or false');
  return {
    name: NAME,
    sharesNothing: true,
    ignoresInput: true,
    plan: (needed) => ({
      reads: FieldSet.NONE,
      copies: undefined,
      explain() {
        const index = exact ? undefined : documents.entry && vectorIndexOn(documents.entry, target.path);
        return index === undefined ? {} : { index: index.name };
      },
      open: (next) => ({
        push: () => false,
        end() {
          const finder = new Finder(documents, condition, { ...EVERYTHING, collation: scope.collation, space });
          const reader = new FieldReader(needed);
          const row = new Row();
          for (const { oid, score } of rankNearest(finder, target, count, exact)) {
            if (!next.push(row.hold(reader.read(documents.session.builder, openRanked(finder, oid)), oid, score)))
              break;
          }
          next.end();
        },
      }),
    }),
  };
}
