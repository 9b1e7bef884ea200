// Loads modules in a way that also works after an application has bundled this package.
//
// A bundler includes a dependency only if it sees a literal `require('name')`, and runs that dependency only when the
// call is reached. In an ES module bundle there is no `require`, so the calls that remain (Node's own modules and
// external packages) fall back to a global of that name. `loadModule` provides that global while a module loads.
//
// This file must import nothing: the build routes every import of Node's modules and of dependencies through it.

/** Code that was evaluated from text, as in a development server, has another kind of name or none. */
const FILE_NAME = /^(file:|[\\/]|[a-z]:[\\/])/i;

/** The path or URL of the file that holds this code, which is the application's bundle if there is one. */
export function currentFile(): string {
  if (isOwnFile()) return __filename;
  // Bundlers replace `__filename` with what they like, and `import.meta` is a syntax error in CommonJS.
  const { prepareStackTrace, stackTraceLimit } = Error;
  try {
    Error.stackTraceLimit = Number.POSITIVE_INFINITY;
    Error.prepareStackTrace = (_, sites) => sites.map((site) => site.getFileName());
    const files = new Error().stack as unknown as (string | undefined)[];
    return files.find((file) => FILE_NAME.test(file ?? '')) ?? __filename;
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  }
}

/** Runs `load`, which is usually `() => require('name')`. In a bundle, a `require` that a module makes later can fail. */
export function loadModule<Module>(load: () => Module): Module {
  // In a file of its own, CommonJS code has a real `module` and a real `require`.
  if (isOwnFile() || 'require' in globalThis || process.getBuiltinModule === undefined) return load();
  globalThis.require = process.getBuiltinModule('node:module').createRequire(currentFile());
  try {
    return load();
  } finally {
    Reflect.deleteProperty(globalThis, 'require');
  }
}

/** Whether this code runs from the package's own CommonJS file. A bundler's `module` object has no file name. */
export function isOwnFile(): boolean {
  return typeof module === 'object' && typeof module.filename === 'string';
}

/**
 * Returns a function that loads a module at its first call:
 * `const iconv = lazyModule<typeof Iconv>(() => require('iconv-lite'))`.
 */
export function lazyModule<Module>(load: () => Module): () => Module {
  let loaded: Module | undefined;
  return () => {
    loaded ??= loadModule(load);
    return loaded;
  };
}
