// The start of the worker's script. The build appends the core modules to it, and puts the others into files of their own.
// This file must import nothing but types, since it defines how modules are loaded.
import type { Start } from '../messages.js';
import type * as Main from './main.js';

type Factory = (module: { exports: unknown }, exports: unknown, require: (id: string) => unknown) => void;

/** The build defines this. For each module outside the core, it has the name of the file. */
declare const FILE_OF_MODULE: Record<string, string>;

const factories = new Map<string, Factory>();
const modules = new Map<string, { exports: unknown }>();
let files: Start['files'];

/** The engine asks for a module in the middle of a call, and `importScripts` is the one way to load without an await. */
function load(path: string): unknown {
  const id = path.replace(/^\.[./]*(chunks\/)?/, '');
  const known = modules.get(id);
  if (known !== undefined) return known.exports;
  const url = files[FILE_OF_MODULE[id]];
  try {
    if (!factories.has(id)) importScripts(url);
  } catch (cause) {
    throw (load('main.cjs') as typeof Main).downloadError(url, cause);
  }
  const module = { exports: {} };
  (factories.get(id) as Factory)(module, module.exports, load);
  modules.set(id, module);
  return module.exports;
}

Object.assign(self, { defineModule: (id: string, factory: Factory): unknown => factories.set(id, factory) });

self.onmessage = ({ data }: MessageEvent<Start>): void => {
  files = data.files;
  (load('main.cjs') as typeof Main).run(data);
};
