import { insertObject } from '../../chain/insert.js';
import { Cursor } from '../../chain/read/cursor.js';
import { blocksUnder } from '../../chain/read/walk.js';
import { storeRoot } from '../../chain/records/root.js';
import { type Documents, isOid } from '../../engine/documents.js';
import type { Session } from '../../engine/session.js';
import { type ValueNode, ValueTree } from '../../pointer/value-tree.js';
import { ErrorLocation } from '../../values/error-location.js';
import { OID_NAME } from '../../values/path.js';
import { type Condition, conjunctsOf } from '../filter/condition.js';
import { applyChanges, ElementFinder } from './apply.js';
import type { Change } from './parse.js';
import { PathTree } from './path-tree.js';
import { type Subject, Target } from './target.js';

const SEED = ErrorLocation.rootOf('the filter of the upsert', 'INVALID_UPDATE');

/** The document is finished as a plain value, so that the schema and the indexes see nothing half made. */
export function upsert(documents: Documents, filter: Condition, changes: readonly Change[]): number {
  const tree = new ValueTree({});
  const subject: Subject<ValueNode> = {
    tree,
    matching: (array, condition) => matchingInValue(documents.session, array.value, condition),
  };
  const seeds = new PathTree<() => void>();
  let oid: number | undefined;
  for (const conjunct of conjunctsOf(filter)) {
    if (conjunct.kind !== 'clause' || conjunct.test.kind !== 'oneOf' || conjunct.test.values.length !== 1) continue;
    const [value] = conjunct.test.values;
    if (conjunct.subject === 'oid') oid = vacantOid(documents, value);
    if (typeof conjunct.subject === 'string') continue;
    const { tokens } = conjunct.subject;
    const place = SEED.under(tokens.map(({ name }) => name).join('.'));
    seeds.add(tokens, place, () => new Target(subject, tokens, place).set(value));
  }
  for (const seed of seeds.values()) seed();
  applyChanges(subject, changes);
  return documents.insert(tree.value, oid);
}

/** An oid that is in use is left for the insert to refuse. */
function vacantOid(documents: Documents, value: unknown): number {
  const oid = typeof value === 'bigint' ? Number(value) : value;
  if (isOid(oid)) {
    documents.create();
    if (oid >= (documents.directory?.nextOid ?? 1) || documents.addressOf(oid) !== 0) return oid;
  }
  throw SEED.under(OID_NAME).refuse('a new document can only get an oid above all earlier ones. Match on a field');
}

/** Conditions run on records only, so the array is stored for as long as that takes. */
function matchingInValue({ writer, volume, builder }: Session, array: unknown, condition: Condition): number[] {
  const anyOid = 1;
  writer.stage.reset();
  insertObject(writer, array);
  const root = new Cursor(volume).toRoot(anyOid, storeRoot(writer.stage, 0, anyOid, 0));
  const indexes = new ElementFinder(builder).matching(root, condition);
  for (const block of [...blocksUnder(volume.heap, root.page, root.offset), root.blockAddress]) volume.heap.free(block);
  return indexes;
}
