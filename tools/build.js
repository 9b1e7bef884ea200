// Builds the package into dist/, or into the folder given as an argument. build/contents.js lists its parts.
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { buildBrowser } from './build/browser.js';
import { buildCode, root } from './build/code.js';
import { BROWSER, ENTRY_POINTS } from './build/contents.js';
import { publicDeclarations } from './build/declarations.js';

const out = resolve(process.argv[2] ?? join(root, 'dist'));

/** Credits each package that some of the built code was copied from. @param {string[]} sources */
function writeNotice(sources) {
  const folders = sources.flatMap((file) => /.*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(file)?.[0] ?? []);
  const credits = [...new Set(folders)].sort().map((folder) => {
    const { name, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
    return `The package contains parts of ${name} (${license}).\n\n${file ? readFileSync(join(folder, file), 'utf8') : ''}`;
  });
  writeFileSync(join(out, 'NOTICE'), credits.join('\n\n'));
}

function buildTypes() {
  const all = mkdtempSync(join(tmpdir(), 'pagechain-types-'));
  try {
    const tsc = join(root, 'node_modules/typescript/bin/tsc');
    execFileSync(process.execPath, [tsc, '-p', join(root, 'tsconfig.build.json'), '--outDir', all], {
      stdio: 'inherit',
    });
    const entries = [...Object.values(ENTRY_POINTS), BROWSER.page].map((source) =>
      join(source.replace(/\.ts$/, '.d.ts')),
    );
    for (const [file, text] of publicDeclarations(all, entries)) {
      mkdirSync(dirname(join(out, 'types', file)), { recursive: true });
      writeFileSync(join(out, 'types', file), text);
    }
  } finally {
    rmSync(all, { recursive: true });
  }
  writeFileSync(join(out, 'types/package.json'), '{ "type": "commonjs" }\n');
  const references = '/// <reference types="node" />\n/// <reference lib="es2022" />\n';
  const page = `export * from '../types/${BROWSER.page.replace(/\.ts$/, '.js')}';\n`;
  writeFileSync(join(out, 'browser/index.d.ts'), `${references}/// <reference lib="dom" />\n${page}`);
  // tools/setup.js takes index.d.cts as the sign of a finished build, so it is written last.
  for (const [name, source] of Object.entries(ENTRY_POINTS).reverse()) {
    const text = `${references}export * from './types/${source.replace(/\.ts$/, '.js')}';\n`;
    for (const ending of ['d.ts', 'd.cts']) writeFileSync(join(out, `${name}.${ending}`), text);
  }
}

for (const name of ['index.d.cts', 'cache', 'chunks', 'types'])
  rmSync(join(out, name), { recursive: true, force: true });
writeNotice([...(await buildCode(out)), ...(await buildBrowser(out))]);
buildTypes();
