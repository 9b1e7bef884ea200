import { defineConfig } from 'vitest/config';

/** The tests of the public calls, run through the async API: npm run test:async */
export default defineConfig({
  test: {
    include: [
      'test/engine/documents.test.ts',
      'test/api/{arguments,schema}.test.ts',
      'test/query/{fields,find,find-and-modify,operators,pipeline-update,update,update-paths}.test.ts',
      'test/query/aggregate/{describe,lookup,stages}.test.ts',
      'test/query/search/search.test.ts',
      'test/history/history.test.ts',
      'test/indexes/indexes.test.ts',
      'test/transfer/{import,export}.test.ts',
    ],
    setupFiles: ['test/support/async-api/setup.ts'],
    maxWorkers: '100%',
    testTimeout: 120_000,
  },
});
