// Builds `pagechain/browser`: one module for the page, and the scripts of its worker.
//
// The worker has the same chunks as Node.js. They are CommonJS modules, which src/browser/worker/boot.ts loads when
// they are first used. An application's bundler only copies those files.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { basename, isAbsolute, join } from 'node:path';
import { build } from 'rolldown';
import { minifySync } from 'rolldown/utils';
import { COMMON_OPTIONS, chunkOf, META_SCHEMAS, pathOf, root } from './code.js';
import { commonJs } from './commonjs.js';
import { BROWSER } from './contents.js';
import { lazyEntries } from './lazy.js';

/** Vite would turn a smaller file into a `data:` URL, which a Content-Security-Policy may forbid. */
const MIN_FILE_SIZE = 8192;
const BUFFER_FILE = join(root, 'storage/platform/browser/buffer.ts');
const PACKAGE_REQUIRE = /require\(["']([^"'.][^"']*)["']\)/g;

/** @typedef {{ id: string, file: string, code: string }} Module */

/** @param {string} file @returns {string[]} */
export function exportedFunctionsOf(file) {
  return Array.from(readFileSync(file, 'utf8').matchAll(/^export (?:async )?function\*? (\w+)/gm), ([, name]) => name);
}

/** @type {import('rolldown').Plugin} */
export const forBrowsers = {
  name: 'for-browsers',
  // A file named `x.browser.ts` stands in for `x.ts`.
  async resolveId(source, importer) {
    if (!source.startsWith('.') || importer === undefined) return null;
    const twin = join(importer, '..', source.replace(/\.js$/, '.browser.ts'));
    return twin.endsWith('.browser.ts') && existsSync(twin) ? twin : null;
  },
  load(id) {
    if (!BROWSER.nodeOnly.includes(pathOf(id))) return null;
    const refuse = 'const refuse = () => { throw new TypeError("This needs Node.js"); };';
    return `${refuse} export default refuse; export { ${exportedFunctionsOf(id)
      .map((name) => `refuse as ${name}`)
      .join(', ')} };`;
  },
  generateBundle(_, bundle) {
    for (const chunk of Object.values(bundle)) {
      const builtIn =
        chunk.type === 'chunk' &&
        (chunk.imports.find(isBuiltin) ?? chunk.moduleIds.find((id) => pathOf(id).includes('platform/node/')));
      if (builtIn)
        throw new Error(`${chunk.fileName} imports ${builtIn}, which a browser lacks. See BROWSER in contents.js`);
    }
  },
};

/** @param {Record<string, string>} define @returns {import('rolldown').InputOptions} */
export function optionsWith(define) {
  return {
    ...COMMON_OPTIONS,
    platform: 'browser',
    transform: {
      target: 'es2022',
      define: { IS_PACKAGED: 'true', ...define },
      inject: { Buffer: [BUFFER_FILE, 'Buffer'] },
    },
  };
}

/** @param {string} id @returns {boolean} */
function isPackage(id) {
  return !/^[.\0]/.test(id) && !isAbsolute(id) && !id.startsWith(META_SCHEMAS) && !id.startsWith('src/');
}

/** @param {Set<string>} sources @returns {Promise<Module[]>} */
async function buildEngine(sources) {
  const { output } = await build({
    ...optionsWith({}),
    input: { main: BROWSER.worker, 'chunks/load': BROWSER.load },
    preserveEntrySignatures: 'allow-extension',
    external: isPackage,
    plugins: [forBrowsers, lazyEntries(join(root, BROWSER.load)), commonJs()],
    write: false,
    output: {
      format: 'esm',
      polyfillRequire: false,
      comments: false,
      entryFileNames: '[name].cjs',
      chunkFileNames: 'chunks/[name].cjs',
      // One build of msgpackr is enough.
      paths: { msgpackr: 'msgpackr/index-no-eval' },
      codeSplitting: { includeDependenciesRecursively: false, groups: [{ name: browserChunkOf, debugName: 'chunks' }] },
    },
  });
  return output.flatMap((chunk) => {
    if (chunk.type !== 'chunk') return [];
    for (const id of chunk.moduleIds) sources.add(id);
    return { id: basename(chunk.fileName), file: chunk.name, code: chunk.code };
  });
}

/** @param {string} id @returns {string | undefined} */
function browserChunkOf(id) {
  const path = pathOf(id);
  return path.startsWith('src/browser/') || path === BROWSER.load ? undefined : chunkOf(id);
}

/** A dependency with all of its own, as one module. @param {string} id @param {Set<string>} sources @returns {Promise<Module>} */
async function buildDependency(id, sources) {
  const { output } = await build({
    cwd: root,
    platform: 'browser',
    input: id,
    checks: { mixedExports: false },
    // iconv-lite gets our `Buffer`. It needs `string_decoder` only for the encodings that we decode ourselves.
    resolve: { alias: { 'safer-buffer': BUFFER_FILE, string_decoder: false, stream: false } },
    transform: { define: { 'import.meta.url': 'self.location.href' } },
    write: false,
    output: {
      format: 'cjs',

      comments: false,
      codeSplitting: false,
    },
  });
  for (const source of output[0].moduleIds) sources.add(source);
  return { id, file: /^@?([\w]+)/.exec(id)?.[1] ?? id, code: output[0].code };
}

/** @param {Module} module @returns {string} */
function definitionOf({ id, code }) {
  const { code: minified, errors } = minifySync(
    'module.js',
    `defineModule(${JSON.stringify(id)}, function (module, exports, require) {\n${code}\n});`,
  );
  if (errors.length > 0) throw errors[0];
  return `${minified}\n`;
}

/** @param {Set<string>} sources @returns {Promise<Map<string, string | Buffer>>} The worker's files by their names. */
async function buildWorker(sources) {
  const engine = await buildEngine(sources);
  const required = new Set(engine.flatMap(({ code }) => Array.from(code.matchAll(PACKAGE_REQUIRE), ([, id]) => id)));
  const modules = [...engine, ...(await Promise.all([...required].map((id) => buildDependency(id, sources))))];
  /** @type {Map<string, string>} */
  const scripts = new Map();
  for (const module of modules) scripts.set(module.file, (scripts.get(module.file) ?? '') + definitionOf(module));
  /** @param {string} file */
  const isCore = (file) => BROWSER.core.includes(file) || (scripts.get(file)?.length ?? 0) < MIN_FILE_SIZE;
  const fileOfModule = Object.fromEntries(
    modules.filter(({ file }) => !isCore(file)).map(({ id, file }) => [id, file]),
  );
  const { output } = await build({
    ...optionsWith({ FILE_OF_MODULE: JSON.stringify(fileOfModule) }),
    input: BROWSER.boot,
    write: false,
    output: { format: 'iife', minify: true },
  });
  /** @type {Map<string, string | Buffer>} */
  const files = new Map([...scripts].filter(([file]) => !isCore(file)).map(([file, code]) => [`${file}.js`, code]));
  files.set(
    'worker.js',
    [output[0].code, ...[...scripts].filter(([file]) => isCore(file)).map(([, code]) => code)].join('\n'),
  );
  return files.set(
    'sqlite3.wasm',
    readFileSync(createRequire(import.meta.url).resolve('@sqlite.org/sqlite-wasm/sqlite3.wasm')),
  );
}

/** @param {string} out @returns {Promise<string[]>} The files that the code was made from. */
export async function buildBrowser(out) {
  /** @type {Set<string>} */
  const sources = new Set();
  const files = await buildWorker(sources);
  const folder = join(out, 'browser');
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  const hash = createHash('sha256');
  for (const [name, content] of files) {
    writeFileSync(join(folder, name), content);
    hash.update(content);
  }
  const urls = Array.from(
    files.keys(),
    (name) => `${JSON.stringify(name.split('.')[0])}: new URL("./${name}", import.meta.url)`,
  );
  const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  await build({
    ...optionsWith({
      BROWSER_FILES: `() => ({ ${urls.join(', ')} })`,
      BROWSER_BUILD: JSON.stringify({ version, hash: hash.digest('hex').slice(0, 16) }),
    }),
    input: BROWSER.page,
    external: isPackage,
    plugins: [forBrowsers],
    output: { file: join(folder, 'index.js'), format: 'esm', polyfillRequire: false, comments: false },
  });
  return [...sources].filter((id) => !id.startsWith('\0'));
}
