import { createVectorIndex, VECTOR_INDEXES } from '../../indexes/vector/definitions.js';
import { nearest } from './nearest.js';

const members = { nearest, createVectorIndex, VECTOR_INDEXES };

/** The code of vector search loads at the first call. */
export default (): typeof members => members;
