/** Finds a sequence of terms in a stream of them, in linear time however they repeat. It is Knuth, Morris and Pratt's method. */
export class SequenceFinder<Term> {
  /** For each length of a partial match, that of the longest shorter one which ends at the same place. */
  private readonly fallbacks: number[] = [0, 0];
  private length = 0;
  private nextPosition = 0;

  constructor(private readonly terms: readonly Term[]) {
    for (let at = 1; at < terms.length; at++) this.fallbacks.push(this.extended(this.fallbacks[at], terms[at]));
  }

  restart(): void {
    this.length = 0;
  }

  /** Whether the sequence ends just before `position`. */
  endsBefore(position: number): boolean {
    return this.terms.length === 0 || (this.length === this.terms.length && position === this.nextPosition);
  }

  /** Takes the next term of the sequence that occurs in the stream. Any other position than the next starts afresh. */
  take(term: Term, position: number): void {
    this.length = this.extended(position === this.nextPosition ? this.length : 0, term);
    this.nextPosition = position + 1;
  }

  private extended(partial: number, term: Term): number {
    let length = partial;
    while (length > 0 && this.terms[length] !== term) length = this.fallbacks[length];
    return this.terms[length] === term ? length + 1 : 0;
  }
}
