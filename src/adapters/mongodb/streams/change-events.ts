// The events of change streams, made from the changes that the histories record.
import type { Change } from '../../../history/changes/types.js';
import { isMembers, type Members } from '../../../json/value/members.js';
import { parseNames } from '../../../pointer/token.js';
import { REPLACEMENT } from '../state/changes.js';
import type { Namespace } from '../translate/namespace.js';
import { shown } from '../translate/values.js';

export interface EventOptions {
  readonly fullDocument?: string | undefined;
  readonly fullDocumentBeforeChange?: string | undefined;
}

/** The fields that tell what happened to a document. */
export function documentEvent(
  { collection, database, name }: Namespace,
  change: Change,
  options: EventOptions,
): Members {
  const { oid, sequence, type, patch, inverse, meta } = change;
  const show = (value: unknown): Members | null => (value === undefined ? null : shown({ oid, value }));
  const wholeIn = ([operation]: Change['patch']): unknown => (operation as { value?: unknown } | undefined)?.value;
  let known: Members | null | undefined;
  const after = (): Members | null =>
    (known ??= show(type === 'insert' ? wholeIn(patch) : collection.getAt(oid, sequence)));
  const before = (): Members | null => show(type === 'delete' ? wholeIn(inverse) : collection.getAt(oid, sequence - 1));
  const isReplacement = type === 'update' && (JSON.stringify(meta) === REPLACEMENT || patch.some(({ path }) => !path));
  const isUpdate = type === 'update' && !isReplacement;
  const { fullDocument = 'default', fullDocumentBeforeChange = 'off' } = options;
  const idNow = collection.has(oid) ? collection.get(oid, '/_id') : undefined;
  const event: Members = { operationType: isReplacement ? 'replace' : type };
  if (isUpdate && fullDocument === 'updateLookup') event.fullDocument = show(collection.get(oid));
  else if (isUpdate ? fullDocument !== 'default' : type !== 'delete') event.fullDocument = after();
  event.ns = { db: database, coll: name };
  event.documentKey = { _id: idNow ?? (type === 'delete' ? before() : after())?._id };
  if (isUpdate) event.updateDescription = describeUpdate(patch, after);
  if (type !== 'insert' && fullDocumentBeforeChange !== 'off') event.fullDocumentBeforeChange = before();
  return event;
}

/** Where elements have shifted, the whole array counts as updated. The document is read only for that and for moves. */
function describeUpdate(patch: Change['patch'], after: () => Members | null): Members {
  const valueAt = (names: readonly string[]): unknown =>
    names.reduce<unknown>(
      (value, name) => (isMembers(value) || Array.isArray(value) ? (value as Members)[name] : undefined),
      after(),
    );
  const values = new Map<string, unknown>();
  const isSimple = patch.every(({ op, path }) => op === 'replace' || (op !== 'move' && !/\/\d+$/.test(path)));
  // Elements that were added at the end, in their order, have shifted no other.
  const lengths = new Map<unknown, number>();
  for (const operation of patch.toReversed()) {
    for (const pointer of 'from' in operation ? [operation.from, operation.path] : [operation.path]) {
      const names = parseNames(pointer);
      const parent = isSimple || operation.op === 'replace' ? undefined : valueAt(names.slice(0, -1));
      if (Array.isArray(parent)) {
        const last = (lengths.get(parent) ?? parent.length) - 1;
        if (operation.op === 'add' && Number(names.at(-1)) === last) lengths.set(parent, last);
        else names.pop();
      }
      const path = names.join('.');
      if (!values.has(path)) values.set(path, isSimple ? (operation as { value?: unknown }).value : valueAt(names));
    }
  }
  const hasUpdatedParent = (path: string): boolean =>
    path.split('.').some((_, depth, names) => depth > 0 && values.has(names.slice(0, depth).join('.')));
  const outermost = [...values].reverse().filter(([path]) => !hasUpdatedParent(path));
  return {
    updatedFields: Object.fromEntries(outermost.filter(([, value]) => value !== undefined)),
    removedFields: outermost.flatMap(([path, value]) => (value === undefined ? path : [])),
    truncatedArrays: [],
  };
}
