const WRITES_PER_REPORT = 4096;

/** A running step of a migration. Schemas and references are checked when it ends, in the collections that it touched. */
export class MigrationStep {
  readonly touched = new Set<string>();
  private writeCount = 0;

  constructor(
    readonly name: string,
    private readonly onProgress: (written: number) => void,
  ) {}

  noteWrite(collection: string): void {
    this.touched.add(collection);
    if (++this.writeCount % WRITES_PER_REPORT === 0) this.onProgress(this.writeCount);
  }
}
