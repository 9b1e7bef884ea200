import { PathWalker } from '../../chain/paths/path-walker.js';
import type { Cursor } from '../../chain/read/cursor.js';
import type { Token } from '../../pointer/token.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import { PathScanner, Verdict } from './path-scanner.js';
import type { ValueTest } from './value-test.js';

/** A lookup through an index must not pay for a scanner's tables, and V8 should have seen the long way before it compiles. */
const USES_BEFORE_SCANNER = 256;

/** Tests the values at a path. After some hundred uses it asks a `PathScanner` first, which answers the usual cases. */
export class FieldMatcher {
  private readonly walker: PathWalker;
  private uses = 0;
  private scanner: PathScanner | undefined = undefined;

  constructor(
    private readonly tokens: readonly Token[],
    private readonly test: ValueTest,
  ) {
    this.walker = new PathWalker(tokens);
  }

  matches(root: Cursor): boolean {
    if (this.scanner !== undefined) {
      const verdict = this.scanner.record(root.page, root.offset, 0);
      if (verdict !== Verdict.Unknown) return verdict === Verdict.True;
    } else if (++this.uses === USES_BEFORE_SCANNER) {
      this.scanner = new PathScanner(this.tokens, this.test, root.volume);
    }
    return this.walker.some(root, this.test);
  }
}

pinHiddenClass(FieldMatcher, [{ name: '' }]);
