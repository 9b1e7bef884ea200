import type { Operator } from '../core/call.js';
import { ARITHMETIC_OPERATORS } from './arithmetic.js';
import { ARRAY_OPERATORS } from './arrays.js';
import { CONVERSION_OPERATORS } from './conversion.js';
import { DATE_OPERATORS } from './dates.js';
import { LOGIC_OPERATORS } from './logic.js';
import { LOOP_OPERATORS } from './loops.js';
import { OBJECT_OPERATORS } from './objects.js';
import { STRING_OPERATORS } from './strings.js';

export const OPERATORS: ReadonlyMap<string, Operator> = new Map(
  Object.entries({
    ...LOGIC_OPERATORS,
    ...ARITHMETIC_OPERATORS,
    ...STRING_OPERATORS,
    ...ARRAY_OPERATORS,
    ...LOOP_OPERATORS,
    ...OBJECT_OPERATORS,
    ...CONVERSION_OPERATORS,
    ...DATE_OPERATORS,
  }),
);
