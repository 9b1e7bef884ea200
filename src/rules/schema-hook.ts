import { PagechainError } from '../../storage/errors.js';
import { buildObject, type ChainBuilder } from '../chain/build.js';
import { storedSizeOf } from '../chain/document.js';
import type { ChainTree } from '../chain/edit/tree.js';
import type { Cursor } from '../chain/read/cursor.js';
import { playChain } from '../chain/serialize/play.js';
import type { EditObserver, WriteHook } from '../engine/write-hook.js';
import { ChangeRecorder } from '../schema/changes.js';
import type { CompiledSchema } from '../schema/compile.js';
import { staysValid } from '../schema/edit.js';

/** Up to this size, building a document for the generated test is quicker than events, and its memory is no matter. */
const MAX_BUILT_SIZE = 1024 * 1024;

/** Refuses each write that would leave a document that does not match the schema. */
export class SchemaHook implements WriteHook {
  constructor(
    private readonly builder: ChainBuilder,
    private readonly schema: CompiledSchema,
  ) {}

  added(_oid: number, root: Cursor): void {
    // The oid of a refused document is never committed, so the error does not name it.
    this.require(root, 'The document does not match the schema', undefined);
  }

  removing(): void {
    // A schema speaks of each document alone.
  }

  editing(oid: number, tree: ChainTree): EditObserver {
    const recorder = new ChangeRecorder();
    return {
      before: () => undefined,
      after: (edit) => recorder.record(edit),
      finish: () => {
        if (!tree.isEdited || staysValid(this.schema, tree, recorder.root)) return;
        this.require(tree.root().cursor, `Document ${oid} would no longer match the schema`, oid);
      },
    };
  }

  /** Throws `SCHEMA_VIOLATION`, which starts with `context`, unless the document matches. */
  require(root: Cursor, context: string, oid: number | undefined): void {
    const isSmall = storedSizeOf(root) <= MAX_BUILT_SIZE;
    if (isSmall && this.schema.isValid(buildObject(this.builder, root))) return;
    const validator = this.schema.validator();
    playChain(this.builder, root, validator);
    const { violation } = validator;
    if (violation === null) return;
    const { keyword, schemaPointer, documentPointer: pointer, message } = violation;
    const position = { keyword, schemaPointer, pointer, ...(oid === undefined ? {} : { oid }) };
    throw new PagechainError('SCHEMA_VIOLATION', `${context}: ${message}`, position);
  }
}
