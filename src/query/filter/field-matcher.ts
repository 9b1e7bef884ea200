import { argumentAt, Tag } from '../../../storage/record.js';
import { PathWalker } from '../../chain/paths/path-walker.js';
import type { Cursor } from '../../chain/read/cursor.js';
import type { Token } from '../../pointer/token.js';
import { canGenerateCode } from '../../shared/codegen.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import { fieldIndexOf, Position } from './field-positions.js';
import { keepEach, type LoadedDocuments, moveDocument } from './loaded-documents.js';
import { PathScanner, Verdict } from './path-scanner.js';
import { Finding, type ScanLoop, scanLoopFor } from './scan-loop.js';
import type { ValueTest } from './value-test.js';

/** A lookup through an index must not pay for a scanner's tables, and V8 should have seen the long way before it compiles. */
const USES_BEFORE_SCANNER = 256;
/** V8 does not optimise very long functions. */
const MAX_LINKS_IN_LOOP = 64;
/** For how many batches no loop is tried after one has not fitted. */
const PAUSE = 32;

/**
 * Tests the values at a path, in one of three ways. A `PathWalker` can answer every case. After some hundred uses a
 * `PathScanner` is asked first, which answers the usual ones. In a long scan a `ScanLoop` comes before both.
 */
export class FieldMatcher {
  private readonly walker: PathWalker;
  private uses = 0;
  private scanner: PathScanner | undefined = undefined;
  private loop: ScanLoop | undefined = undefined;
  /** Where in its block the field lay in the document that the loop was chosen for. */
  private reach = 0;
  private remainingPause = 0;
  private readonly found: number[] = [];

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

  keepMatches(documents: LoadedDocuments): void {
    const { scanner } = this;
    if (scanner !== undefined && this.loop === undefined && documents.size > 0 && this.remainingPause-- <= 0) {
      this.chooseLoop(scanner, documents.rootAt(0));
    }
    if (scanner === undefined || this.loop === undefined) keepEach(documents, this);
    else this.runLoop(this.loop, scanner, documents);
  }

  private chooseLoop(scanner: PathScanner, root: Cursor): void {
    this.remainingPause = PAUSE;
    if (!canGenerateCode) return;
    const cursor = root.clone();
    const { page } = cursor;
    const positions: number[] = [];
    for (let step = 0, linkCount = 0; step < this.tokens.length; step++) {
      if (cursor.tag !== Tag.Object || cursor.isSpread) return;
      const position = scanner.positions.of(argumentAt(page, cursor.offset), step);
      linkCount += fieldIndexOf(position) + 1;
      if (position < Position.First || linkCount > MAX_LINKS_IN_LOOP) return;
      cursor.toField(fieldIndexOf(position));
      positions.push(position);
    }
    this.remainingPause = 0;
    this.reach = cursor.offset - cursor.block;
    this.loop = scanLoopFor(positions);
  }

  private runLoop(loop: ScanLoop, scanner: PathScanner, documents: LoadedDocuments): void {
    const { found, test } = this;
    const length = loop(documents, found, scanner.positions.table, scanner.verdicts, test.lowest, test.highest);
    let kept = 0;
    let otherShapeCount = 0;
    for (let index = 0; index < length; index += 2) {
      const slot = found[index];
      const finding = found[index + 1];
      if (finding === Finding.OtherShape) otherShapeCount++;
      if (finding === Finding.Match || this.settle(scanner, documents, slot, finding))
        moveDocument(documents, slot, kept++);
    }
    if (2 * otherShapeCount > documents.size) {
      this.loop = undefined;
      this.remainingPause = PAUSE;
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
