// Writes the vector kernel as a source file, so that tests and bundlers need no loader for WebAssembly.
import { writeFileSync } from 'node:fs';
import { assembleKernel, FOLDER } from './assemble.js';

const heading = '// Generated from kernel.wat by `npx tsx tools/vectors/kernel.ts`.';
const text = `${heading}\nexport const KERNEL_BASE64: string =\n  '${await assembleKernel()}';\n`;
writeFileSync(new URL('kernel-bytes.ts', FOLDER), text);
