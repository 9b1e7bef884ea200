import { createVectorIndex, VECTOR_INDEXES, vectorIndexOn } from '../../indexes/vector/definitions.js';
import { fusionWith } from './fuse.js';
import { DEFAULT_LIMIT, nearest, openRanked, rankNearest, targetOf } from './nearest.js';

const members = {
  DEFAULT_LIMIT,
  nearest,
  openRanked,
  rankNearest,
  targetOf,
  fusionWith,
  createVectorIndex,
  VECTOR_INDEXES,
  vectorIndexOn,
};

/** The code of vector search loads at the first call. */
export default (): typeof members => members;
