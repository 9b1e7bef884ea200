import { clock } from '../../../storage/platform/index.js';
import type { ChainNode, ChainTree } from '../../chain/edit/tree.js';
import type { Documents } from '../../engine/documents.js';
import { copyValue } from '../../json/value/copy.js';
import { isMembers } from '../../json/value/members.js';
import { excerpt } from '../../json/value/scalar.js';
import { mongoDialect } from '../../values/dialect.js';
import { ErrorLocation } from '../../values/error-location.js';
import type { Collation } from '../../values/order.js';
import type { Condition } from '../filter/condition.js';
import { applyChanges, ElementFinder } from './apply.js';
import { ArrayFilters } from './array-filters.js';
import { isUpdateOperator, parseChanges, UPDATE } from './parse.js';
import { UpdatePipeline } from './pipeline.js';
import { holds, type Subject } from './target.js';
import { chosenOid, seedOf, valueSubject } from './upsert.js';

const REPLACEMENT = ErrorLocation.rootOf('the replacement', 'INVALID_UPDATE');

/** An update or a replacement, checked and copied. It serves one call. */
export interface Modification {
  /** Changes a document that matched. Returns whether it is different now. */
  edit(tree: ChainTree, oid: number): boolean;
  /** Inserts the document of an upsert and returns its oid. It is built first, so no hook sees it half made. */
  insert(): number;
}

export function parseUpdate(
  documents: Documents,
  filter: Condition,
  update: unknown,
  arrayFilters: unknown,
  collation: Collation,
): Modification {
  let now: Date | undefined;
  const context = {
    filter,
    collation,
    arrayFilters: ArrayFilters.of(arrayFilters),
    now: () => (now ??= new Date(mongoDialect.current?.now ?? clock.wallTime())),
  };
  if (Array.isArray(update)) {
    context.arrayFilters.checkAllUsed();
    return pipelineModification(documents, filter, new UpdatePipeline(update, UPDATE, collation));
  }
  const allChanges = parseChanges(update, context);
  context.arrayFilters.checkAllUsed();
  const changes = allChanges.filter((change) => !change.isForInsertOnly);
  const finder = new ElementFinder(documents.session.builder, collation);
  const matching: Subject<ChainNode>['matching'] = (array, ...wanted) => finder.matching(array.cursor, ...wanted);
  return {
    edit: (tree) => applyChanges({ tree, matching }, changes),
    insert(): number {
      const oid = chosenOid(documents, filter);
      const subject = valueSubject(seedOf(filter), collation);
      applyChanges(subject, allChanges);
      return documents.insert(subject.tree.root().value, oid);
    },
  };
}

function pipelineModification(documents: Documents, filter: Condition, pipeline: UpdatePipeline): Modification {
  return {
    edit: (tree, oid) => pipeline.edit(tree, oid),
    insert(): number {
      const oid = chosenOid(documents, filter) ?? documents.nextOid;
      return documents.insert(pipeline.apply(seedOf(filter), oid), oid);
    },
  };
}

export function parseReplacement(documents: Documents, filter: Condition, replacement: unknown): Modification {
  const value = copyValue(documents.modelled(replacement));
  const operator = isMembers(value) ? Object.keys(value).find(isUpdateOperator) : undefined;
  if (operator !== undefined) {
    throw REPLACEMENT.under(operator).refuse(`${excerpt(operator)} is an update operator. Use updateOne`);
  }
  return {
    edit(tree): boolean {
      if (holds(tree, tree.root(), value)) return false;
      tree.replaceRoot(value);
      return true;
    },
    insert: () => documents.insertAsIs(value, chosenOid(documents, filter)),
  };
}
