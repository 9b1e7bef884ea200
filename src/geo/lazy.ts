import { Cell, indexedCellsOf } from './cells.js';
import { parseIntersects, parseNear, parseWithin, surroundingsOf } from './regions.js';

const members = { Cell, indexedCellsOf, parseIntersects, parseNear, parseWithin, surroundingsOf };

/** The geometry and its library load at the first call. */
export default (): typeof members => members;
