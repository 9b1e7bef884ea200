import { PAGE_SIZE } from '../../../storage/page.js';
import { argumentAt, Tag } from '../../../storage/record.js';
import type { Token } from '../../pointer/token.js';
import { canGenerateCode } from '../../shared/codegen.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import { PathWalker } from '../paths/path-walker.js';
import type { Cursor } from '../read/cursor.js';
import { fieldIndexOf, Position } from './field-positions.js';
import { keepEach, type LoadedDocuments, moveDocument } from './loaded-documents.js';
import { PathScanner, Verdict } from './path-scanner.js';
import { Finding, type ScanLoop, scanLoopFor } from './scan-loop.js';
import type { ValueTest } from './value-test.js';

/** A lookup through an index must not pay for a scanner's tables, and V8 should have seen the long way before it compiles. */
const USES_BEFORE_SCANNER = 256;
/** V8 does not optimise very long functions. */
const MAX_STEPS_IN_LOOP = 16;
const MAX_FIXED_LINKS = 64;
/** A loop is given up if it leaves this share of a batch to the scanner: first the one for fixed positions, then the other. */
const MAX_OTHER_SHAPES = { fixed: 1 / 16, any: 1 / 2 };
/** For how many batches no loop is tried after that. */
const PAUSE = 32;

/**
 * Tests the values at a path, in one of three ways. A `PathWalker` can answer every case. After some hundred uses a
 * `PathScanner` is asked first, which answers the usual ones. In a long scan a `ScanLoop` comes before both.
 */
export class FieldMatcher {
  private readonly walker: PathWalker;
  private uses = 0;
  /** A scanner remembers the ids of layouts and interned strings, which a rollback can give to others. */
  private metaEpoch = 0;
  private scanner: PathScanner | undefined = undefined;
  private loop: ScanLoop | undefined = undefined;
  private positionsVary = false;
  /** How far into its block the field lies in a usual document. */
  private reach: number = PAGE_SIZE;
  private remainingPause = 0;
  private readonly found: number[] = [];

  constructor(
    private readonly tokens: readonly Token[],
    private readonly test: ValueTest,
  ) {
    this.walker = new PathWalker(tokens);
  }

  matches(root: Cursor): boolean {
    if (this.scanner !== undefined && this.isCurrent(root)) {
      const verdict = this.scanner.record(root.page, root.offset, 0);
      if (verdict !== Verdict.Unknown) return verdict === Verdict.True;
    } else if (++this.uses === USES_BEFORE_SCANNER) {
      this.scanner = new PathScanner(this.tokens, this.test, root.volume);
      this.metaEpoch = root.volume.meta.epoch;
    }
    return this.walker.some(root, this.test);
  }

  keepMatches(documents: LoadedDocuments): void {
    if (this.scanner !== undefined && documents.size > 0) this.isCurrent(documents.rootAt(0));
    const { scanner } = this;
    if (scanner !== undefined && this.loop === undefined && documents.size > 0 && this.remainingPause-- <= 0) {
      this.chooseLoop(scanner, documents.rootAt(0));
    }
    if (scanner === undefined || this.loop === undefined) keepEach(documents, this);
    else this.runLoop(this.loop, scanner, documents);
  }

  /** Drops a scanner that is not. */
  private isCurrent({ volume }: Cursor): boolean {
    if (this.metaEpoch === volume.meta.epoch) return true;
    this.scanner = undefined;
    this.loop = undefined;
    this.uses = 0;
    return false;
  }

  private chooseLoop(scanner: PathScanner, root: Cursor): void {
    if (!canGenerateCode || this.tokens.length > MAX_STEPS_IN_LOOP) return;
    const fixed = this.positionsVary ? undefined : this.positionsIn(root.clone(), scanner);
    this.positionsVary = fixed === undefined;
    this.loop = scanLoopFor(fixed ?? this.tokens.map(() => Position.Unknown));
  }

  /** Returns `undefined` unless the path leads through ordinary objects to a value. */
  private positionsIn(cursor: Cursor, scanner: PathScanner): number[] | undefined {
    const positions: number[] = [];
    for (let step = 0, linkCount = 0; step < this.tokens.length; step++) {
      if (cursor.tag !== Tag.Object || cursor.isSpread) return undefined;
      const position = scanner.positions.of(argumentAt(cursor.page, cursor.offset), step);
      linkCount += fieldIndexOf(position) + 1;
      if (position < Position.First || linkCount > MAX_FIXED_LINKS) return undefined;
      cursor.toField(fieldIndexOf(position));
      positions.push(position);
    }
    this.reach = cursor.offset - cursor.block;
    return positions;
  }

  private runLoop(loop: ScanLoop, scanner: PathScanner, documents: LoadedDocuments): void {
    const { found, test } = this;
    const { positions, verdicts } = scanner;
    const [lowest, highest] = test.interval;
    const length = loop(documents, found, positions.table, verdicts, lowest, highest, test.missing());
    let kept = 0;
    let otherShapeCount = 0;
    for (let index = 0; index < length; index += 2) {
      const slot = found[index];
      const finding = found[index + 1];
      if (finding === Finding.OtherShape) otherShapeCount++;
      if (finding === Finding.Match || this.settle(scanner, documents, slot, finding))
        moveDocument(documents, slot, kept++);
    }
    if (otherShapeCount > documents.size * MAX_OTHER_SHAPES[this.positionsVary ? 'any' : 'fixed']) {
      this.loop = undefined;
      this.remainingPause = this.positionsVary ? PAUSE : 0;
      this.positionsVary = true;
      this.reach = PAGE_SIZE;
    }
    documents.size = kept;
    documents.reach = Math.max(documents.reach, this.reach);
  }

  private settle(scanner: PathScanner, documents: LoadedDocuments, slot: number, finding: number): boolean {
    if (finding === Finding.OtherShape) return this.matches(documents.rootAt(slot));
    const verdict = scanner.record(documents.pages[slot], finding, this.tokens.length);
    return verdict === Verdict.Unknown ? this.walker.some(documents.rootAt(slot), this.test) : verdict === Verdict.True;
  }
}

pinHiddenClass(FieldMatcher, [{ name: '' }]);
