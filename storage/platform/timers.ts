// The timers of the async API, which runs in Node.js and in browsers.
export * from './node/timers.js';
