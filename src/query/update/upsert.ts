import { type Documents, isOid } from '../../engine/documents.js';
import { type ValueNode, ValueTree } from '../../pointer/value-tree.js';
import { ErrorLocation } from '../../values/error-location.js';
import type { Collation } from '../../values/order.js';
import { OID_NAME } from '../../values/path.js';
import { NO_OID, Row } from '../expression/core/row.js';
import { type Condition, conjunctsOf, type Subject as FilterSubject } from '../filter/condition.js';
import { plainMatcher } from '../filter/plain-matcher.js';
import { PathTree } from './path-tree.js';
import { type Subject, Target } from './target.js';

const SEED = ErrorLocation.rootOf('the filter of the upsert', 'INVALID_UPDATE');

/** The document that an upsert starts from: the filter's equalities. */
export function seedOf(filter: Condition): unknown {
  const tree = new ValueTree({});
  const seeds = new PathTree<() => void>();
  for (const [subject, value] of equalitiesIn(filter)) {
    if (typeof subject === 'string') continue;
    const { tokens } = subject;
    const place = SEED.under(tokens.map(({ name }) => name).join('.'));
    seeds.add(tokens, place, () => new Target({ tree, matching: () => [] }, tokens, place).set(value));
  }
  for (const seed of seeds.values()) seed();
  return tree.value;
}

/** The oid that the filter asks for, if it does. */
export function chosenOid(documents: Documents, filter: Condition): number | undefined {
  const equality = equalitiesIn(filter).findLast(([subject]) => subject === 'oid');
  return equality && vacantOid(documents, equality[1]);
}

function equalitiesIn(filter: Condition): [FilterSubject, unknown][] {
  return conjunctsOf(filter).flatMap((conjunct): [FilterSubject, unknown][] => {
    if (conjunct.kind !== 'clause' || conjunct.test.kind !== 'oneOf') return [];
    const { values, isRange } = conjunct.test;
    return values.length === 1 && !isRange ? [[conjunct.subject, values[0]]] : [];
  });
}

/** An oid that is in use is left for the insert to reject. */
function vacantOid(documents: Documents, value: unknown): number {
  const oid = typeof value === 'bigint' ? Number(value) : value;
  if (isOid(oid)) {
    documents.create();
    if (oid >= documents.nextOid || documents.addressOf(oid) !== 0) return oid;
  }
  throw SEED.under(OID_NAME).refuse('a new document can only get an oid above all earlier ones. Match on a field');
}

/** Lets the update operators change a plain value. */
export function valueSubject(value: unknown, collation: Collation): Subject<ValueNode> {
  return {
    tree: new ValueTree(value),
    matching(array, condition, scope) {
      const matches = plainMatcher(condition, collation, scope === 'element');
      const row = new Row();
      return (array.value as unknown[]).flatMap((element, index) => (matches(row.hold(element, NO_OID)) ? index : []));
    },
  };
}
