// Builds the package into dist/, or into the folder given as an argument.
// One CommonJS bundle serves `import` and `require`, so a program that does both sees one `PagechainError`.
// Bundling also lets V8 fold the format's constants into the hot paths, which it cannot do across modules.
import { execFileSync } from 'node:child_process';
import { chmodSync, existsSync, rmSync, writeFileSync } from 'node:fs';
import { isAbsolute, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'rolldown';

const root = fileURLToPath(new URL('..', import.meta.url));
const out = resolve(process.argv[2] ?? join(root, 'dist'));
const cli = join(root, 'src/cli/main.ts');

for (const name of ['chunks', 'types']) rmSync(join(out, name), { recursive: true, force: true });
await build({
  input: { index: join(root, 'src/index.ts'), ...(existsSync(cli) ? { cli } : {}) },
  platform: 'node',
  transform: { target: 'node20' },
  external: (id) => !id.startsWith('.') && !isAbsolute(id),
  output: {
    dir: out,
    format: 'cjs',
    strict: true,
    entryFileNames: '[name].cjs',
    chunkFileNames: 'chunks/[name].cjs',
    dynamicImportInCjs: false,
  },
});
if (existsSync(cli)) chmodSync(join(out, 'cli.cjs'), 0o755);

const tsc = join(root, 'node_modules/typescript/bin/tsc');
execFileSync(process.execPath, [tsc, '-p', join(root, 'tsconfig.build.json'), '--outDir', join(out, 'types')], {
  stdio: 'inherit',
});
writeFileSync(join(out, 'types/package.json'), '{ "type": "commonjs" }\n');
writeFileSync(join(out, 'index.js'), "export * from './index.cjs';\n");
for (const name of ['index.d.ts', 'index.d.cts'])
  writeFileSync(join(out, name), "export * from './types/src/index.js';\n");
