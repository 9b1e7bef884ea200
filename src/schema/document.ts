import { PagechainError } from '../../storage/errors.js';
import { jsonFormOf } from '../extended/table.js';
import { ValueBuilder } from '../json/value/builder.js';
import { walk } from '../json/value/walk.js';
import { viewBigInt } from './rules/instance.js';
import { invalidSchema } from './rules/violation.js';

/** Builds a value as a schema sees it, all the way down. */
class ViewBuilder extends ValueBuilder {
  override number(value: number | bigint): void {
    super.number(typeof value === 'bigint' ? viewBigInt(value) : value);
  }

  override extended(value: object): void {
    walk(jsonFormOf(value), this);
  }
}

/** A private copy of a schema, of plain JSON only. `prefix` goes before the pointer of an error. */
export function copyDocument(schema: unknown, prefix: string): unknown {
  const builder = new ViewBuilder();
  try {
    walk(schema, builder);
  } catch (cause) {
    if (!(cause instanceof PagechainError) || cause.code !== 'INVALID_VALUE') throw cause;
    throw invalidSchema(prefix + (cause.pointer ?? ''), `is not JSON: ${cause.message}`, { cause });
  }
  return builder.value;
}
