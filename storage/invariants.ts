/** The build defines this, which removes every check below from the package. */
declare const IS_PACKAGED: true | undefined;

/** True when the source itself runs, as in the tests and the simulator. Put each check behind it. */
export const CHECKS_INVARIANTS: boolean = typeof IS_PACKAGED === 'undefined';

export function invariant(holds: boolean, rule: string): void {
  if (!holds) throw new Error(`An invariant is broken: ${rule}`);
}
