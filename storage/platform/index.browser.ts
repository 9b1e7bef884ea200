import * as browser from './browser/platform.js';
import type { Platform } from './interface/platform.js';

browser satisfies Platform;

export * from './browser/platform.js';
