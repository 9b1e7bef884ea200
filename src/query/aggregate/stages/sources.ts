// The stages that bring in documents from elsewhere.
import { Documents } from '../../../engine/documents.js';
import { isMembers } from '../../../json/value/members.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { compileExpression } from '../../expression/compile.js';
import { namedOperands } from '../../expression/core/call.js';
import { FieldSet } from '../../expression/core/field-set.js';
import { ARRAY, asKind, OBJECT } from '../../expression/core/kinds.js';
import { Row } from '../../expression/core/row.js';
import { CollectionQuery } from '../run/collection-query.js';
import { type Stage, type StageContext, streaming } from '../run/stage.js';

export function parseDocuments(operand: unknown, place: ErrorLocation, { scope }: StageContext): Stage {
  const { evaluate, reads, isConstant } = compileExpression(operand, place, scope);
  if (reads !== FieldSet.NONE)
    throw place.refuse('there is no document here for a path to read. Use $literal for text');
  const documents = (): unknown[] =>
    asKind(ARRAY, evaluate(new Row()), place).map((value, index) => asKind(OBJECT, value, place.under(index)));
  if (isConstant) documents();
  return {
    name: '$documents',
    ignoresInput: true,
    plan: () => ({
      reads: FieldSet.NONE,
      copies: undefined,
      open: (next) => ({
        push: () => false,
        end() {
          for (const value of documents()) if (!next.push(new Row(value))) break;
          next.end();
        },
      }),
    }),
  };
}

/** The collection that a stage names. A pipeline that starts with `$documents` needs none. */
export function collectionAt(name: unknown, place: ErrorLocation, outer: StageContext, pipeline?: unknown): Documents {
  const isLiteral = Array.isArray(pipeline) && isMembers(pipeline[0]) && '$documents' in pipeline[0];
  if (isLiteral && name === undefined) return outer.documents;
  if (isLiteral) throw place.refuse('a pipeline that starts with $documents reads no collection. Remove this');
  if (typeof name !== 'string' || name === '') throw place.refuse('this must be the name of a collection');
  outer.onCollection?.(name);
  return new Documents(outer.documents.session, name);
}

export function parseUnionWith(operand: unknown, place: ErrorLocation, outer: StageContext): Stage {
  const isShort = typeof operand === 'string';
  const { coll, pipeline = [] } = isShort ? { coll: operand } : namedOperands(operand, place, [], ['coll', 'pipeline']);
  const documents = collectionAt(coll, isShort ? place : place.under('coll'), outer, pipeline);
  const stages = outer.parse(pipeline, place.under('pipeline'), { ...outer, documents });
  return {
    name: '$unionWith',
    plan(needed) {
      const query = new CollectionQuery(documents, stages, needed, outer.scope.collation, outer.space);
      return {
        reads: FieldSet.NONE,
        copies: needed,
        explain() {
          const { access, index, fields, stages: rest } = query.explain();
          return { from: coll, access, index, fields, stages: rest };
        },
        open(next) {
          let wantsMore = true;
          // Later stages take a stored row for one of the pipeline's own collection, so these go on as values.
          const built = new Row();
          const others = streaming(next, ({ value, oid }) => next.push(built.hold(value, oid)));
          return {
            push(row) {
              wantsMore = next.push(row);
              return wantsMore;
            },
            end: () => (wantsMore ? query.run(others) : next.end()),
          };
        },
      };
    },
  };
}
