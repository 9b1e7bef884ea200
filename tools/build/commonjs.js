// Turns the ES modules that rolldown writes into CommonJS. Its own CommonJS reaches each imported name through a getter.
// Here the name is a constant, which V8 treats like a local function.
import { dirname, posix } from 'node:path';
import { parseSync, Visitor } from 'rolldown/utils';
import { OUTPUT } from './lazy.js';

/** @typedef {{ start: number, end: number }} Span */

/** @param {{ name: string } | { value: string }} node @returns {string} */
const nameOf = (node) => ('name' in node ? node.name : node.value);

/** @param {string} code @param {string} fileName @param {(file: string) => boolean} isCached @returns {string} */
function toCommonJs(code, fileName, isCached) {
  /** @type {[Span, string][]} */
  const edits = [];
  /** @param {string} file */
  const pathTo = (file) => JSON.stringify(posix.relative(dirname(fileName), file).replace(/^(?!\.)/, './'));
  new Visitor({
    ImportDeclaration(node) {
      const plain = `require(${node.source.raw})`;
      // Node's modules and our dependencies need `loadModule` inside an application's bundle.
      const isOwn = node.source.value.startsWith('.');
      const load = isOwn ? plain : `require(${pathTo('chunks/load.cjs')}).loadModule(() => ${plain})`;
      const names = node.specifiers.flatMap((each) =>
        'imported' in each ? `${nameOf(each.imported)}: ${each.local.name}` : [],
      );
      const wholes = node.specifiers.flatMap((each) => ('imported' in each ? [] : each.local.name));
      const targets = names.length > 0 ? [...wholes, `{ ${names.join(', ')} }`] : wholes;
      const file = posix.join(dirname(fileName), node.source.value);
      const preload = `require(${pathTo('chunks/code-cache.cjs')}).preloadChunk(${JSON.stringify(posix.basename(file))}); `;
      const bindings = targets.map((target) => `const ${target} = ${load};`).join(' ');
      edits.push([node, isOwn && targets.length > 0 && isCached(file) ? preload + bindings : bindings]);
    },
    ExportNamedDeclaration(node) {
      const fields = node.specifiers.map(({ exported, local }) => `${nameOf(exported)}: ${nameOf(local)}`);
      edits.push([node, `module.exports = { ${fields.join(', ')} };`]);
    },
    ImportExpression(node) {
      edits.push([node, `Promise.resolve().then(() => require(${code.slice(node.source.start, node.source.end)}))`]);
    },
    Literal(node) {
      const { value } = node;
      if (typeof value === 'string' && value.startsWith(OUTPUT)) edits.push([node, pathTo(value.slice(OUTPUT.length))]);
    },
  }).visit(parseSync(fileName, code, { sourceType: 'module' }).program);
  let result = '';
  let done = 0;
  for (const [{ start, end }, text] of edits.sort(([left], [right]) => left.start - right.start)) {
    result += code.slice(done, start) + text;
    done = end;
  }
  return result + code.slice(done);
}

/** @param {number} [leastCachedSize] Chunks from this size on load through the code cache. @returns {import('rolldown').Plugin} */
export const commonJs = (leastCachedSize = Number.POSITIVE_INFINITY) => ({
  name: 'to-common-js',
  transform(code, id) {
    // A name that is bound to a constant would not follow later assignments.
    if (!id.includes('node_modules') && /^export let /m.test(code)) throw new Error(`${id} exports a variable`);
  },
  generateBundle(_, bundle) {
    const chunks = Object.values(bundle).filter((chunk) => chunk.type === 'chunk');
    const cached = chunks.filter(({ code, isEntry }) => !isEntry && code.length >= leastCachedSize);
    /** @param {string} file */
    const isCached = (file) => cached.some(({ fileName }) => fileName === file);
    for (const chunk of chunks) {
      const [shebang = ''] = /^#!.*\n/.exec(chunk.code) ?? [];
      chunk.code = `${shebang}"use strict";\n${toCommonJs(chunk.code.slice(shebang.length), chunk.fileName, isCached)}`;
    }
  },
});
