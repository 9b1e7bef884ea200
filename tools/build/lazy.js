// Makes each `lazy.ts` of the source an entry point of its own, and gives its importers a function that loads that entry.
import { basename, dirname, resolve } from 'node:path';

const LOADER = '\0loader:';

/** Marks a file of the output by its path there. `commonjs.js` makes it relative to the file that names it. */
export const OUTPUT = 'output:';

/** Returns the source file that a module stands for. @param {string} id @returns {string | undefined} */
export function lazyFileOf(id) {
  return id.startsWith(LOADER) ? id.slice(LOADER.length) : undefined;
}

/** @param {string} loadFile The platform's file that exports `lazyModule`. @returns {import('rolldown').Plugin} */
export const lazyEntries = (loadFile) => ({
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
    return `import { lazyModule } from ${JSON.stringify(loadFile)};
      export default lazyModule(() => require(${JSON.stringify(OUTPUT + fileName)}).default());`;
  },
});
