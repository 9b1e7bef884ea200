// In a browser, `require` is that of src/browser/worker/boot.ts, which downloads a module that it does not have yet.
// The build routes every import of a dependency through this file, so it must import nothing.

export function loadModule<Module>(load: () => Module): Module {
  return load();
}

export function lazyModule<Module>(load: () => Module): () => Module {
  let loaded: Module | undefined;
  return () => {
    loaded ??= load();
    return loaded;
  };
}
