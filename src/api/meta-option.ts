import { PagechainError } from '../../storage/errors.js';
import type { MetaOptions } from '../history/changes/types.js';
import { checkOptions, PARSED } from '../json/value/options.js';
import { stringify } from '../json/write/stringify.js';

/** The option `meta` of a transaction, as JSON text. The index that `forEach` and `map` pass is no option. */
export function metaOption(options: unknown): string | undefined {
  if (options === undefined || typeof options === 'number') return undefined;
  const { meta } = checkOptions<MetaOptions>(options, { meta: PARSED });
  return meta === undefined ? undefined : metaText(meta);
}

/** A meta lies in one key of a history's tree. */
const MAX_META_SIZE = 1900;

/** The option `meta` as the text that is stored. */
function metaText(meta: unknown): string {
  const text = stringify(meta);
  if (Buffer.byteLength(text) <= MAX_META_SIZE) return text;
  const message = `The option meta may have ${MAX_META_SIZE} bytes as JSON. Store the rest in a document, and name that in meta`;
  throw new PagechainError('LIMIT', message, { pointer: '/meta' });
}
