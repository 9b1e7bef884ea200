import { createVectorIndex, VECTOR_INDEXES } from '../../indexes/vector/definitions.js';
import { fusionWith } from './fuse.js';
import { nearest } from './nearest.js';
import { parseVectorSearch } from './stage.js';

const members = { nearest, fusionWith, parseVectorSearch, createVectorIndex, VECTOR_INDEXES };

/** The code of vector search loads at the first call. */
export default (): typeof members => members;
