import { defineConfig } from 'vitest/config';

/** The store contract and the tests of the public calls, on the store that test/support/other-store.ts chooses. */
export default defineConfig({
  test: {
    include: [
      'test/storage/stores/page-store.test.ts',
      'test/engine/documents.test.ts',
      'test/api/{arguments,schema}.test.ts',
      'test/query/{find,update}.test.ts',
      'test/indexes/indexes.test.ts',
      'test/query/vector/hybrid.test.ts',
      'test/query/search/stage.test.ts',
      'test/transfer/{import,stream}.test.ts',
      'test/meta/catalog.test.ts',
    ],
    setupFiles: ['test/support/other-store.ts'],
    maxWorkers: '100%',
    testTimeout: 120_000,
  },
});
