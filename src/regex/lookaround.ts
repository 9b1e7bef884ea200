import { type Context, Dfa, isMarked } from './dfa.js';
import type { LookaroundBody } from './tree.js';

/**
 * Tells where a lookaround holds in one text, reading that text at most twice.
 *
 * Most are asked about one position only, as in `^(?!x-)`, so the first question is answered by a run from there. A run
 * for every question would take quadratic time. So the second one marks all positions in one pass from the other side:
 * a lookahead holds wherever its body, read backward, ends.
 */
export class Lookaround {
  private probe: Dfa | undefined = undefined;
  private marker: Dfa | undefined = undefined;
  private hasProbed = false;
  private marks: Uint8Array | undefined = undefined;

  constructor(
    private readonly body: LookaroundBody,
    private readonly context: Context,
  ) {}

  holdsAt(text: string, index: number): boolean {
    if (this.marks) return isMarked(this.marks, index);
    const { term, behind } = this.body;
    if (!this.hasProbed) {
      this.hasProbed = true;
      this.probe ??= new Dfa(term, behind, 'here', this.context);
      return behind ? this.probe.matchBackward(text, index) : this.probe.matchForward(text, index);
    }
    this.marker ??= new Dfa(term, !behind, 'everywhere', this.context);
    this.marks = this.marker.markMatches(text);
    return isMarked(this.marks, index);
  }

  /** Must be called before each new text. */
  forgetText(): void {
    this.hasProbed = false;
    this.marks = undefined;
  }
}
