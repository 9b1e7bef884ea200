// Builds the package's JavaScript. One set of CommonJS files serves `import` and `require`, so a program that does both
// sees one `PagechainError`. Large chunks let V8 fold the format's constants into the hot paths.
import { chmodSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { isAbsolute, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { brotliCompressSync, constants } from 'node:zlib';
import { build } from 'rolldown';
import { commonJs } from './commonjs.js';
import { CHUNKS, ENTRY_POINTS, THREADS, UNSHARED } from './contents.js';
import { lazyEntries, lazyFileOf } from './lazy.js';

export const root = fileURLToPath(new URL('../..', import.meta.url));

/** A package that is copied into the chunks. Only its JSON Schema meta-schemas are used. */
export const META_SCHEMAS = 'json-schema-library';
/** Copied into the command, because it is an ES module, which older versions of Node cannot `require`. */
const CHARACTER_WIDTHS = 'get-east-asian-width';
/** Copied into the engine, because every `open` needs it, and only chunks have a code cache. */
const META_CODEC = 'msgpackr/index-no-eval';
/** Native modules, and optional parts of dependencies, which the text of a thread cannot carry. */
const NEVER_EMBEDDED = /^(better-sqlite3|msgpackr-extract|pg-native|node:|bun:)/;

const LOAD_FILE = 'storage/platform/node/load.ts';
const CODE_CACHE_FILE = 'storage/platform/node/code-cache.ts';
/** A smaller chunk is parsed in less time than it takes to read its cache. */
const LEAST_CACHED_SIZE = 16_384;
const MAIN_FILES = [CODE_CACHE_FILE, ...Object.values(ENTRY_POINTS), ...Object.values(THREADS)];

/** @type {import('rolldown').InputOptions} */
export const COMMON_OPTIONS = {
  cwd: root,
  platform: 'node',
  // Our modules are loaded for what they export, and never for their effects.
  treeshake: { moduleSideEffects: (id) => id.includes('node_modules') && !id.includes(META_SCHEMAS) },
  // Constants are written out where they are used, so that they fold across chunks too.
  optimization: { inlineConst: { mode: 'all' } },
  // `module` in storage/platform/node/load.ts is meant to be that of the built file.
  checks: { commonJsVariableInEsm: false },
};

/** Node decodes a file faster, and V8 holds it at half the size, if it is all ASCII. @type {import('rolldown').Plugin} */
const escapeNonAscii = {
  name: 'escape-non-ascii',
  generateBundle(_, bundle) {
    for (const chunk of Object.values(bundle)) {
      if (chunk.type !== 'chunk') continue;
      chunk.code = chunk.code.replace(
        /[\x80-\uffff]/g,
        (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
      );
    }
  },
};

/** The path of a module as contents.js writes it. @param {string} id @returns {string} */
export function pathOf(id) {
  return relative(root, id)
    .replaceAll(sep, '/')
    .replace(/.*(?=node_modules\/)/, '');
}

/** @param {string} id @returns {string | undefined} */
export function chunkOf(id) {
  if (id.startsWith('\0rolldown') || lazyFileOf(id) !== undefined) return 'base';
  const path = pathOf(id);
  if (MAIN_FILES.includes(path) || path.endsWith('/lazy.ts') || UNSHARED.some((folder) => path.startsWith(folder)))
    return undefined;
  const matches = CHUNKS.flatMap(({ name, paths }) =>
    paths.filter((start) => path.startsWith(start)).map(({ length }) => ({ name, length })),
  );
  return matches.sort((left, right) => right.length - left.length)[0]?.name;
}

/** @param {string[]} names @param {string} folder @returns {import('rolldown').InputOptions['transform']} */
function withThreadSources(names, folder) {
  /** @param {string} name */
  const sourceOf = (name) => `() => require(${JSON.stringify(`${folder}/${name}-thread-source.cjs`)})`;
  const entries = names
    .filter((name) => name !== 'mongodb')
    .map((name) => `${JSON.stringify(name)}: ${sourceOf(name)}`);
  const sources = { THREAD_SOURCES: `{ ${entries.join(', ')} }`, SERVER_THREAD_SOURCE: sourceOf('mongodb') };
  return { target: 'node20', define: { IS_PACKAGED: 'true', ...sources } };
}

/** @param {string} out @returns {Promise<string[]>} The files that the chunks were made from. */
async function buildChunks(out) {
  const threads = Object.entries(THREADS).map(([name, source]) => [`chunks/${name}-thread`, source]);
  const { output } = await build({
    ...COMMON_OPTIONS,
    input: {
      ...ENTRY_POINTS,
      ...Object.fromEntries(threads),
      cli: 'src/cli/main.ts',
      // As an entry it keeps `loadModule`, which the imports of Node's modules call.
      'chunks/load': LOAD_FILE,
      'chunks/code-cache': CODE_CACHE_FILE,
    },
    makeAbsoluteExternalsRelative: false,
    preserveEntrySignatures: 'allow-extension',
    transform: withThreadSources(Object.keys(THREADS), '.'),
    external: (id) =>
      id.endsWith('-thread-source.cjs') ||
      (!id.startsWith('.') && !id.startsWith('\0') && !isAbsolute(id) && !isCopied(id)),
    plugins: [lazyEntries(join(root, LOAD_FILE)), commonJs(LEAST_CACHED_SIZE), escapeNonAscii],
    output: {
      dir: out,
      format: 'esm',
      polyfillRequire: false,
      comments: false,
      entryFileNames: '[name].cjs',
      chunkFileNames: ({ name }) => `chunks/${CHUNKS.some((chunk) => chunk.name === name) ? '' : 'part-'}${name}.cjs`,
      minifyInternalExports: false,
      codeSplitting: { includeDependenciesRecursively: false, groups: [{ name: chunkOf, debugName: 'chunks' }] },
    },
  });
  chmodSync(join(out, 'cli.cjs'), 0o755);
  const chunks = output.filter((chunk) => chunk.type === 'chunk');
  for (const { name, exports, isEntry, imports } of chunks) {
    checkOrder(name, imports);
    if (!isEntry || !Object.hasOwn(ENTRY_POINTS, name)) continue;
    writeFileSync(join(out, `${name}.js`), `export { ${exports.join(', ')} } from './${name}.cjs';\n`);
  }
  return chunks.flatMap(({ moduleIds }) => moduleIds);
}

/** @param {string} id @returns {boolean} */
function isCopied(id) {
  return id.startsWith(META_SCHEMAS) || id === CHARACTER_WIDTHS || id === META_CODEC || /^(src|storage)\//.test(id);
}

/**
 * Writes a module whose value is the compressed text of a thread with all of its dependencies, for use in an application's bundle.
 * @param {string} out @param {string} name @returns {Promise<string[]>} The files that the text was made from.
 */
async function buildThreadSource(out, name) {
  const names = Object.keys(THREADS);
  const { output } = await build({
    ...COMMON_OPTIONS,
    input: THREADS[name],
    transform: withThreadSources(names.slice(0, names.indexOf(name)), join(out, 'chunks')),
    external: (id) => isBuiltin(id) || NEVER_EMBEDDED.test(id),
    write: false,
    output: {
      format: 'cjs',
      strict: true,
      comments: false,
      codeSplitting: false,
      dynamicImportInCjs: false,
      minify: { compress: false, mangle: false },
    },
  });
  const [{ code, moduleIds }] = output;
  const packed = brotliCompressSync(code, { params: { [constants.BROTLI_PARAM_QUALITY]: 9 } });
  writeFileSync(
    join(out, `chunks/${name}-thread-source.cjs`),
    `module.exports = ${JSON.stringify(packed.toString('base64'))};\n`,
  );
  return moduleIds;
}

/** Names are bound when a chunk loads, so chunks must not import each other. @param {string} name @param {string[]} imports */
function checkOrder(name, imports) {
  const rank = CHUNKS.findIndex((chunk) => chunk.name === name);
  const later = CHUNKS.slice(rank + 1).find((chunk) => rank >= 0 && imports.includes(`chunks/${chunk.name}.cjs`));
  if (later !== undefined) throw new Error(`The chunk ${name} imports ${later.name}. Reach it through its lazy.ts`);
}

/** @param {string} out @returns {Promise<string[]>} The files that the code was made from. */
export async function buildCode(out) {
  const sources = await buildChunks(out);
  for (const name of Object.keys(THREADS)) sources.push(...(await buildThreadSource(out, name)));
  return sources;
}
