// Makes each `lazy.ts` of the source an entry point of its own, and gives its importers a function that loads that entry.
import { basename, dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const LOADER = '\0loader:';
const LOAD_FILE = fileURLToPath(new URL('../../storage/platform/node/load.ts', import.meta.url));

/** Marks a file of the output by its path there. `commonjs.js` makes it relative to the file that names it. */
export const OUTPUT = 'output:';

/** Returns the source file that a module stands for. @param {string} id @returns {string | undefined} */
export function lazyFileOf(id) {
  return id.startsWith(LOADER) ? id.slice(LOADER.length) : undefined;
}

/** @type {import('rolldown').Plugin} */
export const lazyEntries = {
  name: 'lazy-entries',
  resolveId(source, importer) {
    if (source.startsWith(OUTPUT)) return { id: source, external: true };
    if (importer === undefined || basename(source) !== 'lazy.js') return null;
    return `${LOADER}${resolve(dirname(importer), dirname(source), 'lazy.ts')}`;
  },
  load(id) {
    const file = lazyFileOf(id);
    if (file === undefined) return null;
    const fileName = `chunks/lazy-${basename(dirname(file))}.cjs`;
    this.emitFile({ type: 'chunk', id: file, fileName });
    return `import { lazyModule } from ${JSON.stringify(LOAD_FILE)};
      export default lazyModule(() => require(${JSON.stringify(OUTPUT + fileName)}).default());`;
  },
};
