import type { CollectionEntry } from '../../meta/catalog.js';
import { corrupt } from '../../storage/errors.js';
import type { Blob } from '../../storage/heap/blob.js';
import { bundleOf, storeBundle } from '../admin/schema-bundle.js';
import { Cursor } from '../chain/read/cursor.js';
import type { Documents } from '../engine/documents.js';
import type { Session } from '../engine/session.js';
import { bundleSchema, openBundle } from '../schema/bundle.js';
import type { CompiledSchema, SchemaOptions } from '../schema/compile.js';
import { SchemaHook } from './schema-hook.js';

/** A write that changes the marks of an index makes a new catalog entry, but keeps its schema. */
const compiledSchemas = new WeakMap<Blob, CompiledSchema>();

export function setSchema(documents: Documents, schema: unknown, options?: SchemaOptions): void {
  const { session } = documents;
  // Resolving runs the caller's code, which may take its time, so it comes before the lock.
  const bundle = schema === null ? undefined : bundleSchema(schema, options);
  session.write(() => {
    if (bundle === undefined && documents.entry === undefined) return;
    documents.expiry?.removeAll();
    if (bundle !== undefined) requireOfAll(documents, new SchemaHook(session.builder, openBundle(bundle).compiled));
    storeBundle(documents, Buffer.from(bundle ?? ''));
  });
}

export function getSchema(documents: Documents): unknown {
  const { session } = documents;
  session.refresh();
  const { entry } = documents;
  return entry?.schema.byteLength ? openStored(session, entry).schema : null;
}

export function schemaHook(session: Session, entry: CollectionEntry): SchemaHook {
  const compiled = compiledSchemas.get(entry.schema) ?? openStored(session, entry).compiled;
  compiledSchemas.set(entry.schema, compiled);
  return new SchemaHook(session.builder, compiled);
}

/** A bundle compiled when it was stored, so one that does not is damaged. */
function openStored(session: Session, entry: CollectionEntry): ReturnType<typeof openBundle> {
  const text = bundleOf(session, entry).toString();
  try {
    return openBundle(text);
  } catch {
    throw corrupt(entry.schema.copies[0], 'its schema cannot be read');
  }
}

function requireOfAll({ session, directory }: Documents, hook: SchemaHook): void {
  const cursor = new Cursor(session.volume);
  directory?.scan(1, directory.nextOid, (oid, address) => {
    hook.require(cursor.toRoot(oid, address), `Document ${oid} does not match the new schema`, oid);
    return true;
  });
}
