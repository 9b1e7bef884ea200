import { PagechainError } from '../../storage/errors.js';
import { buildObject } from '../chain/build.js';
import { storedSizeOf } from '../chain/document.js';
import type { ChainTree } from '../chain/edit/tree.js';
import type { Cursor } from '../chain/read/cursor.js';
import { playChain } from '../chain/serialize/play.js';
import type { Session } from '../engine/session.js';
import type { EditObserver, WriteHook } from '../engine/write-hook.js';
import { IGNORE_EDITS } from '../engine/write-hook.js';
import { withBson } from '../extended/bson-mode.js';
import { ChangeRecorder } from '../schema/changes.js';
import type { CompiledSchema } from '../schema/compile.js';
import { staysValid } from '../schema/edit.js';
import { withStoredTypes } from '../schema/rules/stored-type.js';

/** Up to this size, building a document for the generated test is quicker than events, and its memory is no matter. */
const MAX_BUILT_SIZE = 1024 * 1024;

/** Refuses each write that would leave a document that does not match the schema. */
export class SchemaHook implements WriteHook {
  constructor(
    private readonly session: Session,
    private readonly schema: CompiledSchema,
    private readonly hasStoredTypes: boolean,
  ) {}

  added(_oid: number, root: Cursor): void {
    if (this.session.current?.step !== undefined) return;
    // The oid of a refused document is never committed, so the error does not name it.
    this.require(root, 'The document does not match the schema', undefined);
  }

  removing(): void {
    // A schema speaks of each document alone.
  }

  editing(oid: number, tree: ChainTree): EditObserver {
    if (this.session.current?.step !== undefined) return IGNORE_EDITS;
    const recorder = new ChangeRecorder();
    return {
      before: () => undefined,
      after: (edit) => recorder.record(edit),
      finish: () => {
        if (!tree.isEdited || this.checking(() => staysValid(this.schema, tree, recorder.root))) return;
        this.require(tree.root().cursor, `Document ${oid} would no longer match the schema`, oid);
      },
    };
  }

  /** Throws `SCHEMA_VIOLATION`, which starts with `context`, unless the document matches. */
  require(root: Cursor, context: string, oid: number | undefined): void {
    const isSmall = storedSizeOf(root) <= MAX_BUILT_SIZE;
    if (isSmall && this.checking(() => this.schema.isValid(buildObject(this.session.builder, root)))) return;
    const validator = this.schema.validator();
    this.checking(() => playChain(this.session.builder, root, validator));
    const { violation } = validator;
    if (violation === null) return;
    const { keyword, schemaPointer, documentPointer: pointer, message } = violation;
    const position = { keyword, schemaPointer, pointer, ...(oid === undefined ? {} : { oid }) };
    throw new PagechainError('SCHEMA_VIOLATION', `${context}: ${message}`, position);
  }

  /** Stored values were accepted once, by whichever handle. */
  private checking(check: () => boolean): boolean {
    return withBson(this.hasStoredTypes ? () => withStoredTypes(check) : check);
  }
}
