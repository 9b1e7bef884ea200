// Keeps V8's compiled form of the package's chunks between processes. Parsing them is most of what a short script costs.
//
// The cache lies in the package's own folder, so whoever can change it could change the code too, and an upgrade removes
// it. Where that folder cannot be written, and in bundles and sandboxes, the chunks load like any other module.
//
// A cache file is one CRC-32 of the chunk's path, its source and V8's data, and then that data. V8 compares only the
// source's length and trusts the data, so the checksum keeps it from a file that is torn, half written or out of date.
// The path counts because the data names it in stack traces.
import { accessSync, constants, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire, Module } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { setTimeout } from 'node:timers';
import { Script } from 'node:vm';
import { crc32 } from 'node:zlib';
import { isOwnFile } from './load.js';

const CHECKSUM_SIZE = 4;
/** V8 rejects data that was made under other flags. Programs with different flags mostly get different files, of this many. */
const FLAG_VARIANTS = 8;
/** A server is usually ended by a signal, and a worker by its parent. Neither runs the listeners of `exit`. */
const SAVE_DELAY_MS = 2000;

const compiled: { script: Script; path: string; sourceChecksum: number }[] = [];
let isSaveDue = false;

/** Puts a chunk into `require.cache`, where the `require` that follows finds it. The build writes both calls. */
export function preloadChunk(name: string): void {
  const { env, versions } = process;
  // A test runner with its own modules runs them in another realm.
  const isPlainNode = isOwnFile() && module instanceof Module && !versions.bun && !versions.deno;
  if (!isPlainNode || env.NODE_DISABLE_COMPILE_CACHE) return;
  const file = join(module.path, name);
  const load = createRequire(file);
  if (file in load.cache) return;
  const chunk = Object.assign(new Module(file), { filename: file, paths: module.paths });
  compile(file).runInThisContext().call(chunk.exports, chunk.exports, load, chunk, file, module.path);
  chunk.loaded = true;
  load.cache[file] = chunk;
}

function compile(file: string): Script {
  const path = cachePathOf(file);
  const source = readFileSync(file);
  const sourceChecksum = crc32(source, crc32(file));
  const cachedData = readCache(path, sourceChecksum);
  // The build leaves only ASCII in a chunk.
  const code = `(function (exports, require, module, __filename, __dirname) {${source.toString('latin1')}\n})`;
  const script = new Script(code, { filename: file, ...(cachedData && { cachedData }) });
  compiled.push({ script, path, sourceChecksum });
  if (!isSaveDue && (cachedData === undefined || script.cachedDataRejected)) {
    isSaveDue = true;
    process.on('exit', save);
    setTimeout(save, SAVE_DELAY_MS).unref();
  }
  return script;
}

function cachePathOf(file: string): string {
  const { execArgv, env, versions, arch } = process;
  const flags = `${env.NODE_OPTIONS ?? ''} ${execArgv.filter((option) => option.startsWith('--'))}`;
  return join(dirname(file), '../cache', `${basename(file)}-${versions.v8}-${arch}-${crc32(flags) % FLAG_VARIANTS}`);
}

function readCache(path: string, sourceChecksum: number): Buffer | undefined {
  try {
    const bytes = readFileSync(path);
    const data = bytes.subarray(CHECKSUM_SIZE);
    return bytes.readUInt32LE() === crc32(data, sourceChecksum) ? data : undefined;
  } catch {
    return undefined;
  }
}

/** By now V8 has compiled the functions that the program uses. One that needed a new chunk has used more of the others too. */
function save(): void {
  isSaveDue = false;
  process.off('exit', save);
  try {
    for (const { script, path, sourceChecksum } of compiled) {
      mkdirSync(dirname(path), { recursive: true, mode: 0o755 });
      accessSync(dirname(path), constants.W_OK);
      const bytes = Buffer.concat([Buffer.alloc(CHECKSUM_SIZE), script.createCachedData()]);
      bytes.writeUInt32LE(crc32(bytes.subarray(CHECKSUM_SIZE), sourceChecksum));
      writeFileSync(path, bytes, { mode: 0o644 });
    }
  } catch {
    // The next process parses the chunks again.
  }
}
