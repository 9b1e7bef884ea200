import { createTextIndex, TextIndexes } from '../../indexes/text/definitions.js';
import { searchText } from './search.js';
import { TEXT_OPTIONS, TextSearch } from './text-search.js';

const members = { searchText, createTextIndex, TextSearch, TEXT_OPTIONS, TEXT_INDEXES: new TextIndexes() };

/** The code of text search loads at the first call. */
export default (): typeof members => members;
