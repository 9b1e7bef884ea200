// Tells the engine what a collection keeps beside its documents. The code of each part loads only if a collection has it.
import type { Auxiliary, Features } from '../engine/auxiliary.js';
import loadHistory from '../history/lazy.js';
import loadQuery from '../query/lazy.js';
import loadSearch from '../query/search/lazy.js';
import loadVectors from '../query/vector/lazy.js';
import loadRules from '../rules/lazy.js';

export const FEATURES: Features = {
  auxiliariesOf(entry) {
    const auxiliaries: Auxiliary[] = [];
    if (entry.referrers.length > 0) auxiliaries.push(loadQuery().REFERRERS);
    if (entry.schema.byteLength > 0) auxiliaries.push(loadRules().SCHEMA);
    if (entry.properties !== undefined) auxiliaries.push(loadQuery().PROPERTIES);
    if (entry.history !== undefined || entry.historyFloor) auxiliaries.push(loadHistory().HISTORY);
    if (entry.indexes.length > 0) auxiliaries.push(loadQuery().ORDERED_INDEXES);
    if (entry.textIndex !== undefined || entry.otherIndexes.some(({ kind }) => kind === 'text'))
      auxiliaries.push(loadSearch().TEXT_INDEXES);
    if (entry.otherIndexes.some(({ kind }) => kind === 'vector')) auxiliaries.push(loadVectors().VECTOR_INDEXES);
    return auxiliaries;
  },
  keyOf: (documents, entry) =>
    entry.indexes.some((index) => index.primary !== null) ? loadQuery().primaryKeyOf(documents)?.asKey() : undefined,
  expiryOf: (documents, entry) =>
    entry.indexes.some((index) => index.expireAfterSeconds !== null)
      ? loadQuery().indexedExpiry(documents, entry)
      : undefined,
};
