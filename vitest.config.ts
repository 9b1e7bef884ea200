import { defineConfig } from 'vitest/config';

export default defineConfig({
  // By default one core stays idle, which on a machine with two doubles the time.
  test: { include: ['test/**/*.test.ts'], maxWorkers: '100%', testTimeout: 120_000, hookTimeout: 120_000 },
});
