// The engine reaches its platform only through this file. The functions are bound once, so calls to them are direct.

import type { Platform } from './interface/platform.js';
import * as node from './node/platform.js';

node satisfies Platform;

export * from './node/platform.js';
