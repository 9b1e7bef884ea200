import { getSchema, SCHEMA, setSchema } from './stored-schema.js';

const members = { getSchema, SCHEMA, setSchema };

/** The code of stored schemas loads at the first call. */
export default (): typeof members => members;
