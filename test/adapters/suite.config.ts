import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: { include: ['test/adapters/*.suite.ts'], silent: 'passed-only', testTimeout: 120_000 },
});
