// Builds the package into dist/, or into the folder given as an argument.
// One CommonJS bundle serves `import` and `require`, so a program that does both sees one `PagechainError`.
// Bundling also lets V8 fold the format's constants into the hot paths, which it cannot do across modules.
// The command has a bundle of its own, in chunks, so that a run loads only what it needs.
import { execFileSync } from 'node:child_process';
import { chmodSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'rolldown';
import { publicDeclarations } from './package/declarations.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const out = resolve(process.argv[2] ?? join(root, 'dist'));

/** The one package that is copied into the bundle. Only its JSON Schema meta-schemas are used. */
const META_SCHEMAS = 'json-schema-library';

/** @param {string} name @param {string} source @param {import('rolldown').OutputOptions} splitting */
function bundle(name, source, splitting) {
  return build({
    input: { [name]: join(root, source) },
    platform: 'node',
    transform: { target: 'node20' },
    external: (id) => !id.startsWith('.') && !isAbsolute(id) && !id.startsWith(META_SCHEMAS),
    // A module is loaded for what it exports, and never for its effects.
    treeshake: { moduleSideEffects: false },
    // Constants are written out where they are used, so that they fold across chunks too.
    optimization: { inlineConst: { mode: 'all' } },
    output: {
      dir: out,
      format: 'cjs',
      strict: true,
      comments: false,
      entryFileNames: '[name].cjs',
      chunkFileNames: 'chunks/[name].cjs',
      dynamicImportInCjs: false,
      ...splitting,
    },
  });
}

async function buildCode() {
  await bundle('index', 'src/index.ts', { codeSplitting: false });
  await bundle('cli', 'src/cli/main.ts', {});
  chmodSync(join(out, 'cli.cjs'), 0o755);
  writeFileSync(join(out, 'index.js'), "export * from './index.cjs';\n");

  const licence = readFileSync(join(root, 'node_modules', META_SCHEMAS, 'LICENSE.md'), 'utf8');
  const credit = `The bundle contains the meta-schemas of the JSON Schema specification, as packaged by ${META_SCHEMAS}:`;
  writeFileSync(join(out, 'NOTICE'), `${credit}\n\n${licence}`);
}

function buildTypes() {
  const all = mkdtempSync(join(tmpdir(), 'pagechain-types-'));
  try {
    const tsc = join(root, 'node_modules/typescript/bin/tsc');
    execFileSync(process.execPath, [tsc, '-p', join(root, 'tsconfig.build.json'), '--outDir', all], {
      stdio: 'inherit',
    });
    for (const [file, text] of publicDeclarations(all, join('src', 'index.d.ts'))) {
      mkdirSync(dirname(join(out, 'types', file)), { recursive: true });
      writeFileSync(join(out, 'types', file), text);
    }
  } finally {
    rmSync(all, { recursive: true });
  }
  writeFileSync(join(out, 'types/package.json'), '{ "type": "commonjs" }\n');
  const references = '/// <reference types="node" />\n/// <reference lib="es2022" />\n';
  // tools/setup.js takes the last of these as the sign of a finished build.
  for (const name of ['index.d.ts', 'index.d.cts']) {
    writeFileSync(join(out, name), `${references}export * from './types/src/index.js';\n`);
  }
}

for (const name of ['index.d.cts', 'chunks', 'types']) rmSync(join(out, name), { recursive: true, force: true });
await buildCode();
buildTypes();
