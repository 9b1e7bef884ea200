import type { MetaOptions } from '../history/changes/types.js';
import loadHistory from '../history/lazy.js';
import { checkOptions, PARSED } from '../json/value/options.js';

/** The option `meta` of a transaction, as JSON text. The index that `forEach` and `map` pass is no option. */
export function metaOption(options: unknown): string | undefined {
  if (options === undefined || typeof options === 'number') return undefined;
  const { meta } = checkOptions<MetaOptions>(options, { meta: PARSED });
  return meta === undefined ? undefined : loadHistory().metaText(meta);
}
