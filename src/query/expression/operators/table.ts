import type { Operator } from '../core/call.js';
import { ARITHMETIC_OPERATORS } from './arithmetic.js';
import { ARRAY_OPERATORS } from './arrays.js';
import { CONVERSION_OPERATORS } from './conversion.js';
import { DATE_OPERATORS } from './dates.js';
import { LOGIC_OPERATORS } from './logic.js';
import { LOOP_OPERATORS } from './loops.js';
import { MATH_OPERATORS } from './math.js';
import { META_OPERATORS } from './meta.js';
import { OBJECT_OPERATORS } from './objects.js';
import { PATTERN_OPERATORS } from './patterns.js';
import { STATISTICS_OPERATORS } from './statistics.js';
import { STRING_OPERATORS } from './strings.js';

/** The operators whose results can be large. */
export const GROWING_OPERATORS: Record<string, Operator> = {
  ...STRING_OPERATORS,
  ...PATTERN_OPERATORS,
  ...ARRAY_OPERATORS,
  ...STATISTICS_OPERATORS,
  ...LOOP_OPERATORS,
  ...OBJECT_OPERATORS,
};

export const OPERATORS: ReadonlyMap<string, Operator> = new Map(
  Object.entries({
    ...LOGIC_OPERATORS,
    ...ARITHMETIC_OPERATORS,
    ...MATH_OPERATORS,
    ...GROWING_OPERATORS,
    ...CONVERSION_OPERATORS,
    ...DATE_OPERATORS,
    ...META_OPERATORS,
  }),
);
