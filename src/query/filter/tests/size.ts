// $size.

import type { ChainBuilder } from '../../../chain/build.js';
import type { Cursor } from '../../../chain/read/cursor.js';
import { ValueTest } from '../../../chain/scan/value-test.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import type { PlainVisitor } from '../../../values/plain-path.js';
import { isNumeric } from '../../arguments/operand.js';
import type { OperatorTest } from './test.js';

export class Size implements OperatorTest {
  readonly kind = 'size';
  private readonly length: number;

  constructor(operand: unknown, place: ErrorLocation) {
    this.length = isNumeric(operand) ? Number(operand) : -1;
    if (Number.isInteger(this.length) && this.length >= 0) return;
    throw place.refuse(
      'this must be a whole number from 0 on. For "longer than 2", use { "path.2": { $exists: true } }',
    );
  }

  onValues(): PlainVisitor {
    return (value) => Array.isArray(value) && value.length === this.length;
  }

  onRecords(builder: ChainBuilder): ValueTest {
    return new HasSize(builder, this.length);
  }

  boundsIn(): undefined {}
}

class HasSize extends ValueTest {
  override readonly entersArrays = false;

  constructor(
    builder: ChainBuilder,
    private readonly length: number,
  ) {
    super(builder);
  }

  value(at: Cursor): boolean {
    return at.kind === 'array' && at.childCount === this.length;
  }
}
