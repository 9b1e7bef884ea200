import { defineConfig } from 'vitest/config';

/** These tests start servers of their own, so their names keep them out of `npm test`. */
export default defineConfig({
  test: { include: ['test/**/*.server.ts'], maxWorkers: 1, testTimeout: 120_000, hookTimeout: 120_000 },
});
