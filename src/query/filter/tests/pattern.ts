// $regex, and a RegExp in place of a value.

import type { ChainBuilder } from '../../../chain/build.js';
import type { ValueTest } from '../../../chain/scan/value-test.js';
import { textPrefixKey } from '../../../indexes/keys/key.js';
import { startingWith } from '../../../indexes/rows/stored-index.js';
import type { Regex } from '../../../regex/regex.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { Rank } from '../../../values/order.js';
import type { PlainVisitor } from '../../../values/plain-path.js';
import { regexOperand } from '../../arguments/regex.js';
import type { Bounds, Column } from './column.js';
import { BuiltScalars, type OperatorTest } from './test.js';

/** Plain characters after `^`, short of one that a quantifier makes optional. */
const ANCHORED_TEXT = /^\^((?:(?:[^\\^$.|?*+()[\]{}\ud800-\udfff]|\\[^\w\ud800-\udfff])(?![?*{])){1,256})/;

export class Pattern implements OperatorTest {
  readonly kind = 'regex';
  private readonly regex: Regex;

  constructor(pattern: unknown, options: unknown, place: ErrorLocation) {
    this.regex = regexOperand(pattern, options, place);
  }

  onValues(): PlainVisitor {
    return (value) => typeof value === 'string' && this.regex.test(value);
  }

  onRecords(builder: ChainBuilder): ValueTest {
    return new BuiltScalars(builder, [Rank.Text], this.onValues());
  }

  boundsIn({ ignoresCase }: Column): Bounds | undefined {
    const prefix = ignoresCase ? '' : prefixOf(this.regex);
    return prefix === '' ? undefined : { ranges: [startingWith(textPrefixKey(prefix), false)], isExact: false };
  }
}

/** Text that every match starts with, which may be none. */
function prefixOf({ source, flags }: Regex): string {
  if (/[im]/.test(flags) || source.includes('|')) return '';
  return ANCHORED_TEXT.exec(source)?.[1].replace(/\\([\s\S])/g, '$1') ?? '';
}
