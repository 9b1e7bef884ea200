import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';

const cwd = fileURLToPath(new URL('../..', import.meta.url));

test('a server that renders pages can import pagechain/browser, and is told what to open instead', () => {
  const script =
    "import('pagechain/browser').then(({ openAsync }) => openAsync('a')).catch((error) => console.log(String(error)))";
  expect(execFileSync(process.execPath, ['-e', script], { cwd, encoding: 'utf8' })).toMatch(
    /^TypeError: .*import 'pagechain'/,
  );
});
