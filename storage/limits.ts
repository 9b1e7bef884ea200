/** How many objects and arrays may enclose one another. */
export const MAX_DEPTH = 1000;

/** The size of one document: its records when stored, its text when read. */
export const MAX_DOCUMENT_BYTES = 256 * 1024 * 1024;

/** The tokens of one JSON Pointer. No stored value lies deeper than `MAX_DEPTH`, but a plain value may. */
export const MAX_POINTER_TOKENS = 10_000;

/** The digits of one number. Converting longer ones takes more than linear time. */
export const MAX_NUMBER_DIGITS = 1000;

/** The nulls that one forced `set` may add to close a gap in an array. */
export const MAX_ARRAY_PADDING = 100_000;

/** The states of one compiled regex, with its counted repetitions written out. */
export const MAX_REGEX_STATES = 100_000;
