// Capped collections: the removal of their oldest documents, and the cursors that wait for new ones.
import type { Members } from '../../../json/value/members.js';
import type { Entry } from '../../../query/types/types.js';
import type { Namespace } from '../translate/namespace.js';
import { OID, shown } from '../translate/values.js';
import { encode } from '../wire/bson-writer.js';
import { CommandError } from '../wire/errors.js';
import type { Source, Tail } from './cursors.js';

export function sizeOf(entry: Entry): number {
  return encode(shown(entry)).length;
}

/** Call it after each write. It reads only the new documents, unless some have been changed or deleted. */
export function trim(namespace: Namespace): void {
  const { options, collection, documents, usage } = namespace;
  if (!options.capped) return;
  const { count, nextOid } = documents;
  const hasOnlyGrown =
    usage !== undefined && nextOid > usage.nextOid && count - usage.count === nextOid - usage.nextOid;
  let bytes = hasOnlyGrown ? usage.bytes : 0;
  for (const entry of collection.iterate(hasOnlyGrown ? { [OID]: { $gte: usage.nextOid } } : {}))
    bytes += sizeOf(entry);
  const { size = 0, max } = options;
  while (documents.count > 1 && (bytes > size || documents.count > (max || Number.POSITIVE_INFINITY))) {
    const oid = documents.firstFrom(1);
    bytes -= sizeOf({ oid, value: collection.get(oid) });
    collection.delete(oid);
  }
  namespace.usage = { bytes, count: documents.count, nextOid };
  namespace.store.session.current?.onRollback(() => {
    namespace.usage = undefined;
  });
}

export class TailingSource implements Source, Tail {
  readonly tail: Tail = this;
  /** The oid up to which documents have been looked at. */
  private last = 0;
  private previous = 0;

  constructor(
    private readonly namespace: Namespace,
    readonly awaitsData: boolean,
    /** Returns the first match that also meets this filter. */
    private readonly findOne: (also: Members) => [oid: number, document: Members] | undefined,
  ) {}

  get isOver(): boolean {
    return !this.namespace.exists;
  }

  next(): Members | undefined {
    const { documents } = this.namespace;
    if (this.last > 0 && documents.firstFrom(1) > this.last + 1) {
      throw new CommandError(
        'CappedPositionLost',
        'The capped collection has dropped documents that were not yet read',
      );
    }
    const [oid = documents.nextOid - 1, document] = this.findOne({ [OID]: { $gt: this.last } }) ?? [];
    [this.previous, this.last] = [this.last, oid];
    return document;
  }

  putBack(): void {
    this.last = this.previous;
  }
}
