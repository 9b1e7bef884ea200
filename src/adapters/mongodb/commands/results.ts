// Runs queries and pipelines for the commands that read.
import { isHeard, observe } from '../../../api/observe/calls.js';
import type { Cursor } from '../../../chain/read/cursor.js';
import { isMembers, type Members } from '../../../json/value/members.js';
import loadPipelines from '../../../query/aggregate/lazy.js';
import type { Entry, MatchOptions } from '../../../query/types/types.js';
import { newSpool, type Source, sourceOf } from '../state/cursors.js';
import type { Namespace } from '../translate/namespace.js';
import { planOf } from '../translate/pipeline.js';
import { matchOptionsOf } from '../translate/query.js';
import { fromEntries, operandOf, shown } from '../translate/values.js';
import { COUNT, DOCUMENT, parseFields } from '../wire/fields.js';

/** The field `cursor` of the commands other than `find`. */
export function cursorOptions(given: unknown, name: string): { batchSize: number | undefined } {
  return parseFields(DOCUMENT(given, name), { batchSize: COUNT }, 'cursor');
}

/** Lets `onQuery` hear of work that `Collection` does not report, because it goes on after the call. */
export function reported({ documents }: Namespace, call: string, query: unknown, run: () => { length: number }): void {
  if (isHeard(documents.session.activity)) observe(documents, call, undefined, run, [query]);
  else run();
}

/** All results are computed now, from one state. */
export function pipelineSource(namespace: Namespace, pipeline: readonly Members[], collation?: Members): Source {
  const { source, stages } = planOf(namespace, pipeline);
  const { documents } = source;
  const spool = newSpool<Members>(documents.session);
  const options = matchOptionsOf(namespace, collation);
  reported(source, 'aggregate', stages, () =>
    loadPipelines().spoolAggregate(documents, stages, options, undefined, spool),
  );
  return sourceOf(spool, () => spool.close());
}

/** Runs stages on documents that are at hand. */
export function transformed(
  namespace: Namespace,
  documents: readonly Members[],
  stages: readonly Members[],
  options?: MatchOptions,
): Members[] {
  if (stages.length === 0) return [...documents];
  return namespace.collection.aggregate([{ $documents: { $literal: operandOf(documents) } }, ...stages], options);
}

/** Reads each document when it is wanted. `whole` is the collection, if the entries are whole documents of it. */
export function entrySource(entries: Iterator<Entry>, showsId: boolean, whole: Namespace | undefined): Source {
  let last: Entry;
  const source: Source = {
    next() {
      last = entries.next().value;
      return last && shown(last, showsId);
    },
    close: () => entries.return?.(),
  };
  if (whole === undefined) return source;
  const root = (): Cursor => whole.documents.require(last.oid);
  return { ...source, inStoredOrder: () => shown({ oid: last.oid, value: inOrderOf(root(), last.value) }) };
}

function inOrderOf(stored: Cursor, value: unknown): unknown {
  if (Array.isArray(value)) {
    const child = stored.clone();
    return value.map(
      (element, index) => (index === 0 ? child.toChild(0) : child.toNext()) && inOrderOf(child, element),
    );
  }
  if (!isMembers(value)) return value;
  const fields: [string, unknown][] = [];
  stored.eachField((name, child) => void fields.push([name, inOrderOf(child, value[name])]));
  return fromEntries(fields);
}
