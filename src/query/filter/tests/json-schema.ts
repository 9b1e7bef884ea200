// The operator $jsonSchema.

import { PagechainError, withContext } from '../../../../storage/errors.js';
import type { ChainBuilder } from '../../../chain/build.js';
import { storedSizeOf } from '../../../chain/document.js';
import type { Cursor } from '../../../chain/read/cursor.js';
import { ValueTest } from '../../../chain/scan/value-test.js';
import { playChain } from '../../../chain/serialize/play.js';
import { withBson } from '../../../extended/bson-mode.js';
import { stringify } from '../../../json/write/stringify.js';
import type { CompiledSchema } from '../../../schema/compile.js';
import loadSchema from '../../../schema/lazy.js';
import { TextCache } from '../../../shared/text-cache.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import type { PlainVisitor } from '../../../values/plain-path.js';
import { copyOperand } from '../../arguments/operand.js';
import type { OperatorTest } from './test.js';

/** A larger document is validated as events, so that it is never in memory whole. */
const MAX_BUILT_SIZE = 1024 * 1024;

const compiled = new TextCache<CompiledSchema>(16);

export class JsonSchema implements OperatorTest {
  readonly kind = 'schema';
  private readonly schema: CompiledSchema;

  constructor(operand: unknown, place: ErrorLocation) {
    this.schema = compile(operand, place);
  }

  onValues(): PlainVisitor {
    return (value) => withBson(() => this.schema.isValid(value));
  }

  onRecords(builder: ChainBuilder): ValueTest {
    return new MatchesSchema(builder, this.schema);
  }

  boundsIn(): undefined {}
}

function compile(operand: unknown, place: ErrorLocation): CompiledSchema {
  const schema = copyOperand(operand, place);
  const key = stringify(schema);
  try {
    return compiled.get(key) ?? compiled.keep(key, loadSchema().compileSchema(schema));
  } catch (error) {
    const pointer = place.pointer + (error instanceof PagechainError ? (error.pointer ?? '') : '');
    throw withContext(error, 'In the $jsonSchema of the filter', { pointer });
  }
}

class MatchesSchema extends ValueTest {
  constructor(
    builder: ChainBuilder,
    private readonly schema: CompiledSchema,
  ) {
    super(builder);
  }

  value(root: Cursor): boolean {
    if (storedSizeOf(root) <= MAX_BUILT_SIZE) return withBson(() => this.schema.isValid(this.build(root)));
    const validator = this.schema.validator();
    playChain(this.builder, root.clone(), validator);
    return validator.violation === null;
  }
}
