// The operator $jsonSchema.
import { PagechainError, withContext } from '../../../storage/errors.js';
import type { ChainBuilder } from '../../chain/build.js';
import type { Cursor } from '../../chain/read/cursor.js';
import { outsideBytesOf } from '../../chain/records/root.js';
import { playChain } from '../../chain/serialize/play.js';
import { stringify } from '../../json/write/stringify.js';
import { type CompiledSchema, compileSchema } from '../../schema/compile.js';
import { TextCache } from '../../shared/text-cache.js';
import type { ErrorLocation } from '../../values/error-location.js';
import { copyOperand } from '../arguments/operand.js';
import type { Test } from './condition.js';
import { ValueTest } from './value-test.js';

/** A larger document is validated as events, so that it is never in memory whole. */
const MAX_BUILT_SIZE = 1024 * 1024;

const compiled = new TextCache<CompiledSchema>(16);

export function schemaTest(operand: unknown, place: ErrorLocation): Test {
  const schema = copyOperand(operand, place);
  const key = stringify(schema);
  try {
    return { kind: 'schema', schema: compiled.get(key) ?? compiled.keep(key, compileSchema(schema)) };
  } catch (error) {
    const pointer = place.pointer + (error instanceof PagechainError ? (error.pointer ?? '') : '');
    throw withContext(error, 'In the $jsonSchema of the filter', { pointer });
  }
}

export class MatchesSchema extends ValueTest {
  constructor(
    builder: ChainBuilder,
    private readonly schema: CompiledSchema,
  ) {
    super(builder);
  }

  value(root: Cursor): boolean {
    if (outsideBytesOf(root.page, root.block) <= MAX_BUILT_SIZE) return this.schema.isValid(this.build(root));
    const validator = this.schema.validator();
    playChain(this.builder, root.clone(), validator);
    return validator.violation === null;
  }
}
