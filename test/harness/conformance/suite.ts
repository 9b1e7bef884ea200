/** The outcome of one group of conformance cases. */
export interface Tally {
  name: string;
  passed: number;
  /** One line for each case that failed. */
  failures: string[];
  /** Failures of an optional group are shown, and do not fail the run. */
  optional?: boolean;
}

/** A name, and a check that throws if the case fails. */
export type Case = [name: string, check: () => void];

export function tally(name: string, cases: Case[]): Tally {
  const failures: string[] = [];
  for (const [caseName, check] of cases) {
    try {
      check();
    } catch (error) {
      failures.push(`${caseName}: ${String(error).replace(/\s+/g, ' ')}`);
    }
  }
  return { name, passed: cases.length - failures.length, failures };
}
