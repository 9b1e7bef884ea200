import type { CollectionEntry } from '../../meta/catalog-entry.js';
import { PagechainError } from '../../storage/errors.js';
import type { Documents } from '../engine/documents.js';
import { excerpt } from '../json/value/scalar.js';

/** The two names exchange their entries. The old name is left like a dropped collection, which gives out no oid again. */
export function renameCollection(from: Documents, to: Documents): void {
  const { session } = from;
  const { catalog } = session.volume;
  session.write(() => {
    const { entry, nextOid } = from;
    if (entry === undefined)
      throw new PagechainError('NOT_FOUND', `There is no collection ${excerpt(from.name)}. Check the name`);
    if (to.entry !== undefined)
      throw new PagechainError(
        'CONFLICT',
        `The collection ${excerpt(to.name)} exists. Drop it first, or choose another name`,
      );
    const vacant = to.create();
    const highestOid = Math.max(nextOid, to.nextOid);
    for (const { stored } of [from, to]) stored?.reserve(highestOid);
    const referrers = [...new Set([...entry.referrers, ...vacant.referrers])];
    // A watcher of the old name must see a gap, whatever is written there later.
    const historyFloor = from.auxiliaries.reduce((floor, each) => each.floorAfter?.(from) ?? floor, entry.historyFloor);
    catalog.put({ ...entry, name: to.name, referrers });
    catalog.put({ ...vacant, name: from.name, referrers: [], historyFloor, isDropped: true });
    for (const other of catalog.all()) {
      const renamed = withNewName(other, from.name, to.name);
      if (renamed !== undefined) catalog.put(renamed);
    }
    session.current?.step?.touched.add(to.name);
  });
}

/** Returns `undefined` if the entry does not mention the name. */
function withNewName(entry: CollectionEntry, from: string, to: string): CollectionEntry | undefined {
  if (!entry.referrers.includes(from) && !entry.indexes.some(({ reference }) => reference?.collection === from))
    return undefined;
  return {
    ...entry,
    referrers: [...new Set(entry.referrers.map((name) => (name === from ? to : name)))],
    indexes: entry.indexes.map((index) =>
      index.reference?.collection === from ? { ...index, reference: { ...index.reference, collection: to } } : index,
    ),
  };
}
