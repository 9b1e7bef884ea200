import { readdirSync, readFileSync } from 'node:fs';
import { defineConfig } from 'vitest/config';

/** A test file that changes or measures what modules or the process keep gets a process of its own. */
const USES_GLOBALS =
  /\b(vi|clock|gc|globalThis|prototype)\b|process\.(?!execPath)|node:(v8|diagnostics_channel)|\/proc\//;

const files = readdirSync(new URL('test', import.meta.url), { recursive: true, encoding: 'utf8' })
  .map((name) => `test/${name.replaceAll('\\', '/')}`)
  .filter((file) => file.endsWith('.test.ts') && !file.includes('/node_modules/'));
const isolated = files.filter((file) => USES_GLOBALS.test(readFileSync(new URL(file, import.meta.url), 'utf8')));

export default defineConfig({
  test: {
    // By default one core stays idle, which on a machine with two doubles the time.
    maxWorkers: '100%',
    testTimeout: 120_000,
    hookTimeout: 120_000,
    projects: [
      { extends: true, test: { name: 'isolated', include: isolated } },
      // Loading the source and compiling it again for each file would take longer than most files do.
      {
        extends: true,
        test: { name: 'shared', include: files.filter((file) => !isolated.includes(file)), isolate: false },
      },
    ],
  },
});
