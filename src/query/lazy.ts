import { REFERRERS } from '../indexes/constraints/cascade.js';
import { primaryKeyOf } from '../indexes/constraints/primary-key.js';
import { indexedExpiry } from '../indexes/expiry.js';
import { dropIndex, listIndexes } from '../indexes/index-kind.js';
import { OrderedIndexes } from '../indexes/ordered-indexes.js';
import { amongInserts } from '../indexes/rows/unique.js';
import { createIndex } from './create-index.js';
import { distinct } from './distinct.js';
import { explain } from './explain.js';
import { indexFilter } from './filter/index-filter.js';
import { count, find, findOne, iterate } from './find.js';
import { matchingOids, projectorOf } from './matches.js';
import {
  deleteMany,
  deleteOne,
  findOneAndDelete,
  findOneAndReplace,
  findOneAndUpdate,
  replaceOne,
  updateMany,
  updateOne,
} from './modify.js';
import { page } from './page.js';
import { PROPERTIES } from './properties.js';

const members = {
  page,
  primaryKeyOf,
  REFERRERS,
  PROPERTIES,
  distinct,
  explain,
  count,
  find,
  findOne,
  iterate,
  matchingOids,
  projectorOf,
  deleteMany,
  deleteOne,
  findOneAndDelete,
  findOneAndReplace,
  findOneAndUpdate,
  replaceOne,
  updateMany,
  updateOne,
  createIndex,
  indexedExpiry,
  amongInserts,
  dropIndex,
  listIndexes,
  ORDERED_INDEXES: new OrderedIndexes(indexFilter),
};

/** The code of queries and indexes loads at the first call. */
export default (): typeof members => members;
