import type { CollectionEntry } from '../../meta/catalog-entry.js';
import { corrupt } from '../../storage/errors.js';
import type { Blob } from '../../storage/heap/blob.js';
import { EMPTY_BLOB } from '../../storage/heap/blob.js';
import type { Auxiliary } from '../engine/auxiliary.js';
import type { Documents } from '../engine/documents.js';
import type { Session } from '../engine/session.js';
import { excerpt } from '../json/value/scalar.js';
import { bundleSchema, openBundle } from '../schema/bundle.js';
import type { CompiledSchema, SchemaOptions } from '../schema/compile.js';
import { SchemaHook } from './schema-hook.js';

/** A write that changes the marks of an index makes a new catalog entry, but keeps its schema. */
const compiledSchemas = new WeakMap<Blob, { compiled: CompiledSchema; hasStoredTypes: boolean }>();

export function setSchema(documents: Documents, schema: unknown, options?: SchemaOptions): void {
  const { session } = documents;
  // Resolving runs the caller's code, which may take its time, so it comes before the lock.
  const bundle = schema === null ? undefined : bundleSchema(schema, options);
  const bytes = Buffer.from(bundle ?? '');
  // Most programs set their schemas at every start. That needs no lock, and no look at the documents.
  session.refresh();
  if (bytes.equals(session.volume.blobs.read(documents.entry?.schema ?? EMPTY_BLOB))) return;
  session.write(() => {
    if (bundle === undefined && documents.entry === undefined) return;
    documents.expiry?.removeAll();
    storeBundle(documents, bytes);
    if (session.current?.step !== undefined) session.current.step.touched.add(documents.name);
    else if (bundle !== undefined) requireOfAll(documents, 'the new schema');
  });
}

export function getSchema(documents: Documents): unknown {
  const { session } = documents;
  session.refresh();
  const { entry } = documents;
  return entry?.schema.byteLength ? openStored(session, entry).schema : null;
}

export const SCHEMA: Auxiliary = {
  hooks: ({ session }, entry) => [hookOf(session, entry)],
  enforce: (documents) => requireOfAll(documents, `the schema of ${excerpt(documents.name)}`),
  copy: ({ blobs }, { schema }, target, { attempt }) =>
    attempt('The schema', () => storeBundle(target, blobs.read(schema))),
  check: (_documents, { schema }, checking) => checking.checkBlob(schema),
  drop: (documents) => replaceBundle(documents, Buffer.alloc(0)),
  addStats(_volume, _entry, stats) {
    stats.hasSchema = true;
  },
};

/** Takes it on trust that the documents match. */
function storeBundle(documents: Documents, bundle: Buffer): void {
  const { blobs } = documents.session.volume;
  if (!bundle.equals(blobs.read(documents.create().schema))) replaceBundle(documents, bundle);
}

function replaceBundle(documents: Documents, bundle: Buffer): void {
  const { blobs, catalog } = documents.session.volume;
  const entry = documents.create();
  blobs.free(entry.schema);
  catalog.put({ ...entry, schema: bundle.length === 0 ? EMPTY_BLOB : blobs.append(EMPTY_BLOB, bundle) });
}

/** A bundle compiled when it was stored, so one that does not is damaged. */
function openStored(session: Session, entry: CollectionEntry): ReturnType<typeof openBundle> {
  const text = session.volume.blobs.read(entry.schema).toString();
  try {
    return openBundle(text);
  } catch {
    throw corrupt(entry.schema.copies[0], 'its schema cannot be read');
  }
}

function hookOf(session: Session, entry: CollectionEntry): SchemaHook {
  let known = compiledSchemas.get(entry.schema);
  if (known === undefined) {
    const hasStoredTypes = session.volume.blobs.read(entry.schema).includes('storedType');
    known = { compiled: openStored(session, entry).compiled, hasStoredTypes };
    compiledSchemas.set(entry.schema, known);
  }
  return new SchemaHook(session, known.compiled, known.hasStoredTypes);
}

function requireOfAll(documents: Documents, subject: string): void {
  const hook = hookOf(documents.session, documents.create());
  documents.stored?.each(
    (oid, root) =>
      documents.expiry?.hasExpired(root, oid) || hook.require(root, `Document ${oid} does not match ${subject}`, oid),
  );
}
