// These are taken when the module loads, so that fake timers that an application installs later cannot stall a call.
export const { nextTick } = process;
export const { setImmediate, setTimeout, clearTimeout } = globalThis;
export const now: () => number = performance.now.bind(performance);
