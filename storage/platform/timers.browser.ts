export * from './browser/timers.js';
