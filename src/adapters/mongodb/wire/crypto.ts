import type * as Crypto from 'node:crypto';
import { lazyModule } from '../../../../storage/platform/node/load.js';

/** A server without a password or a transaction starts sooner without it. */
export const crypto = lazyModule<typeof Crypto>(() => require('node:crypto'));
