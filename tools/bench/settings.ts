import { createRequire } from 'node:module';
import { join } from 'node:path';

/** What every process of one run knows. */
export interface Settings {
  /** The project's folder, and the folder of the build that is measured. */
  root: string;
  dist: string;
  /** The folder of the bundled scripts. */
  scripts: string;
  /** A folder that is removed after the run. */
  scratch: string;
  suites?: string;
  /** Every amount of data is multiplied by this. */
  scale: number;
}

const VARIABLE = 'PAGECHAIN_BENCH_SETTINGS';

/** Child processes inherit the settings through the environment. */
export function publishSettings(values: Settings): void {
  process.env[VARIABLE] = JSON.stringify(values);
}

export function settings(): Settings {
  return JSON.parse(process.env[VARIABLE] as string) as Settings;
}

export function scaled(amount: number): number {
  return Math.max(1, Math.round(amount * settings().scale));
}

/** The built package, as users load it. */
export function loadPagechain(): typeof import('../../src/index.js') {
  return createRequire(import.meta.url)(join(settings().dist, 'index.cjs'));
}

export function cliPath(): string {
  return join(settings().dist, 'cli.cjs');
}
