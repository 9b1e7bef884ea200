// Rewrites the imports that rolldown puts at the top of each chunk.
import { basename, dirname, posix } from 'node:path';
import { CHUNKS } from './contents.js';

/** These take milliseconds to load, and a program that only reads never uses them. */
const SLOW_BUILT_INS = ['node:crypto', 'node:os', 'node:worker_threads'];
const TOP_LEVEL_REQUIRE = /^(?:let|const) ([\w$]+) = require\(["']([^"']+)["']\);$/gm;

/** Matches `variable.name`, and captures the name. @param {string} variable @returns {RegExp} */
function usesOf(variable) {
  return new RegExp(`(?<![\\w$])${variable.replaceAll('$', '\\$')}\\.([\\w$]+)`, 'g');
}

/** Loads a chunk at the first use of one of its names. @param {string} code @param {string[]} statement */
function importLazily(code, [line, variable, path], load = `require("${path}")`) {
  return code
    .replace(line, () => `let ${variable};`)
    .replace(usesOf(variable), (_, name) => `(${variable} ??= ${load}).${name}`);
}

/**
 * Binds a chunk's names to constants, so that V8 treats them like local functions and does not call a getter each time.
 * @param {string} code @param {string[]} statement
 */
function importAsConstants(code, [line, variable, path]) {
  const names = new Set(Array.from(code.matchAll(usesOf(variable)), ([, name]) => name));
  const bindings = Array.from(names, (name) => `${name}: ${variable}$${name}`).join(', ');
  return code
    .replace(usesOf(variable), (_, name) => `${variable}$${name}`)
    .replace(line, () => `const { ${bindings} } = require("${path}");`);
}

/** A chunk's position in the list. Files that are not listed come last. @param {string} path @returns {number} */
function rankOf(path) {
  // Rolldown may put its own helpers in a chunk, which imports nothing.
  if (path.endsWith('rolldown-runtime.cjs')) return -1;
  const rank = CHUNKS.findIndex(({ name }) => path === `./${name}.cjs` || path.endsWith(`chunks/${name}.cjs`));
  return rank < 0 ? CHUNKS.length : rank;
}

/** @type {import('rolldown').Plugin} */
export const rewriteImports = {
  name: 'rewrite-imports',
  transform(code, id) {
    // A name that is bound to a constant would not follow later assignments.
    if (!id.includes('node_modules') && /^export let /m.test(code)) throw new Error(`${id} exports a variable`);
  },
  renderChunk(code, { fileName }) {
    /** @param {string} name */
    const pathTo = (name) => posix.relative(dirname(fileName), `chunks/${name}.cjs`).replace(/^(?!\.)/, './');
    const lazyPaths = CHUNKS.filter(({ isLazy }) => isLazy).map(({ name }) => pathTo(name));
    const needed = CHUNKS.find(({ name }) => fileName === `chunks/${name}.cjs`)?.needs;
    let result = code;
    for (const statement of code.matchAll(TOP_LEVEL_REQUIRE)) {
      const [line, variable, path] = statement;
      if (lazyPaths.includes(path) && path !== `./${needed}.cjs`) result = importLazily(result, statement);
      else if (path.startsWith('.')) {
        // Constants are bound at load time, so chunks must not import each other.
        if (rankOf(path) > rankOf(fileName) && !lazyPaths.includes(pathTo(basename(fileName, '.cjs')))) {
          throw new Error(`${fileName} imports ${path}, which tools/build/contents.js lists after it`);
        }
        result = importAsConstants(result, statement);
      } else {
        // Node's modules and our dependencies need `loadModule` inside an application's bundle.
        const load = `require("${pathTo('load')}").loadModule(() => require("${path}"))`;
        if (SLOW_BUILT_INS.includes(path)) result = importLazily(result, statement, load);
        else result = result.replace(line, () => `let ${variable} = ${load};`);
      }
    }
    return result;
  },
};
