/** The outcome of one group of conformance cases. */
export interface Tally {
  name: string;
  passed: number;
  /** One line for each case that failed. */
  failures: string[];
  /** Failures of an optional group are shown, and do not fail the run. */
  optional?: boolean;
}
