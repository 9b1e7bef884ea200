// Runs test files of the project in Chromium: those of the async API in a page, and the others in a worker.
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import type { BrowserContext } from 'playwright-core';
import { build, type Plugin } from 'rolldown';
import { exportedFunctionsOf, forBrowsers, optionsWith } from '../../../tools/build/browser.js';
import { pathOf } from '../../../tools/build/code.js';
import { BROWSER } from '../../../tools/build/contents.js';
import * as node from './in-browser/node.js';
import type { Outcome } from './in-browser/vitest.js';
import { root, type Site } from './site.js';

const RUNNER = join(root, 'test/harness/web/in-browser/vitest.ts');
const NODE = join(root, 'test/harness/web/in-browser/node.ts');
const OPEN_STORE = join(root, 'test/harness/web/in-browser/open-store.ts');
const PACKAGE = '/browser/index.js';

/** A module in which each of the names, unless `real` has it, marks the test as one that needs Node.js. */
function standIn(names: string[], real: string, realNames: string[]): string {
  const missing = names.filter((name) => name !== 'default' && !realNames.includes(name));
  return `import { nodeOnly } from ${JSON.stringify(RUNNER)}; export * from ${JSON.stringify(real)}; export default {};
    ${missing.map((name) => `export const ${name} = nodeOnly('${name}');`).join('\n')}`;
}

function standIns(entry: string, isPage: boolean): Plugin {
  return {
    name: 'stand-ins',
    resolveId(source) {
      if (source === 'entry' || isBuiltin(source)) return `\0${source}`;
      if (source === PACKAGE) return { id: source, external: true };
      return source === 'vitest' ? RUNNER : null;
    },
    async load(id) {
      if (id === '\0entry') return entry;
      if (isBuiltin(id.slice(1))) return standIn(Object.keys(await import(id.slice(1))), NODE, Object.keys(node));
      if (id.endsWith('/src/api/open-store.ts') && !isPage) return `export * from ${JSON.stringify(OPEN_STORE)};`;
      if (id.endsWith('/src/api/async/node/open.ts')) return standIn(['openAsync'], NODE, []);
      if (id.endsWith('/src/api/open-session.ts') && isPage) return standIn(['openSession'], NODE, []);
      if (id.endsWith('/src/index.ts') && isPage) return standIn(['open', 'Database', 'Collection'], PACKAGE, []);
      // The engine's tests import from paths.
      if (id.endsWith('/import-file.browser.ts')) return standIn(['importFile'], NODE, []);
      const isNodeOnly = BROWSER.nodeOnly.includes(pathOf(id)) && !id.endsWith('/migrate.ts');
      return isNodeOnly ? standIn(exportedFunctionsOf(id), NODE, []) : null;
    },
  };
}

export async function runSuite(
  browser: BrowserContext,
  site: Site,
  place: 'page' | 'worker',
  files: string[],
  leftOut: string[] = [],
): Promise<Outcome[]> {
  const entry = `import { runTests } from ${JSON.stringify(RUNNER)};
    ${files.map((file) => `import ${JSON.stringify(join(root, file))};`).join('')}
    export const outcomes = await runTests(${JSON.stringify(leftOut)});
    if (${place === 'worker'}) postMessage(outcomes);`;
  const options = optionsWith({});
  const { output } = await build({
    ...options,
    // The checks of invariants stay, and `await using` is rewritten.
    transform: { ...options.transform, define: {} },
    treeshake: { moduleSideEffects: (id) => !/^(src|storage|meta)\//.test(pathOf(id)) },
    resolve: { alias: { 'safer-buffer': join(root, 'storage/platform/browser/buffer.ts') } },
    input: 'entry',
    plugins: [standIns(entry, place === 'page'), { name: 'twins', resolveId: forBrowsers.resolveId }],
    logLevel: 'silent',
    write: false,
    output: { format: 'esm', codeSplitting: false },
  });
  site.files.set('/suite.js', output[0].code);
  const page = await browser.newPage();
  try {
    await page.goto(site.origin);
    const inWorker = `new Promise((resolve, reject) => Object.assign(new Worker('/suite.js', { type: 'module' }), {
      onmessage: ({ data }) => resolve(data), onerror: ({ message }) => reject(new Error(message)) }))`;
    return await page.evaluate(place === 'page' ? "import('/suite.js').then(({ outcomes }) => outcomes)" : inWorker);
  } finally {
    await page.close();
  }
}
