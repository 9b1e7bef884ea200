// $geoWithin, $geoIntersects, $near and $nearSphere.

import type { ChainBuilder } from '../../../chain/build.js';
import type { Cursor } from '../../../chain/read/cursor.js';
import { ValueTest } from '../../../chain/scan/value-test.js';
import type { Cell } from '../../../geo/cells.js';
import type { Region, Surroundings } from '../../../geo/regions.js';
import { valueKey } from '../../../indexes/keys/key.js';
import { type KeyRange, startingWith } from '../../../indexes/rows/stored-index.js';
import type { PlainVisitor } from '../../../values/plain-path.js';
import { union } from '../../../values/ranges.js';
import type { Bounds, Column } from './column.js';
import type { OperatorTest } from './test.js';

export class PlaceTest implements OperatorTest {
  readonly kind = 'place';
  private cells: Cell[] | undefined = undefined;

  constructor(
    private readonly region: Region,
    /** Set if the test also orders the matches. */
    readonly near?: Surroundings,
  ) {}

  onValues(): PlainVisitor {
    return (value) => this.region.matches(value);
  }

  onRecords(builder: ChainBuilder): ValueTest {
    return new PlaceVisitor(builder, this.onValues());
  }

  /** A line or a polygon may lie under a larger cell than those of the covering. It makes its index multikey. */
  boundsIn({ isMultikey }: Column): Bounds {
    this.cells ??= this.region.covering();
    const larger = new Set(isMultikey ? this.cells.flatMap((cell) => cell.ancestors.map(({ number }) => number)) : []);
    const exactly = (number: number): KeyRange => startingWith(valueKey(number), false);
    return { ranges: union([...this.cells.map(keysWithin), ...Array.from(larger, exactly)]), isExact: false };
  }
}

/** The keys of a cell and of all cells inside it. */
export function keysWithin({ number, span }: Cell): KeyRange {
  return { low: valueKey(number - span + 1), high: valueKey(number + span), isPoint: false };
}

/** Builds the values that may be places, and shows them to `visit`. */
export class PlaceVisitor extends ValueTest {
  constructor(
    builder: ChainBuilder,
    private readonly visit: PlainVisitor,
  ) {
    super(builder);
  }

  value(at: Cursor): boolean {
    return at.kind !== 'scalar' && this.visit(this.build(at));
  }
}
