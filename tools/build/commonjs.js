// Turns the ES modules that rolldown writes into CommonJS. Its own CommonJS reaches each imported name through a getter.
// Here the name is a constant, which V8 treats like a local function.
import { dirname, posix } from 'node:path';
import { parseSync, Visitor } from 'rolldown/utils';
import { OUTPUT } from './lazy.js';

/** @typedef {{ start: number, end: number }} Span */

/** @param {{ name: string } | { value: string }} node @returns {string} */
const nameOf = (node) => ('name' in node ? node.name : node.value);

/** @param {string} code @param {string} fileName @returns {string} */
function toCommonJs(code, fileName) {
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
      edits.push([node, targets.map((target) => `const ${target} = ${load};`).join(' ')]);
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

/** @type {import('rolldown').Plugin} */
export const commonJs = {
  name: 'to-common-js',
  transform(code, id) {
    // A name that is bound to a constant would not follow later assignments.
    if (!id.includes('node_modules') && /^export let /m.test(code)) throw new Error(`${id} exports a variable`);
  },
  generateBundle(_, bundle) {
    for (const chunk of Object.values(bundle)) {
      if (chunk.type !== 'chunk') continue;
      const [shebang = ''] = /^#!.*\n/.exec(chunk.code) ?? [];
      chunk.code = `${shebang}"use strict";\n${toCommonJs(chunk.code.slice(shebang.length), chunk.fileName)}`;
    }
  },
};
