import { compileExpression } from './compile.js';

const members = { compileExpression };

/** The code of expressions loads at the first call. */
export default (): typeof members => members;
