/** As many as a spreadsheet has. */
export const MAX_COLUMNS = 16_384;

/** The characters of one row, and so of one cell. A quote that is never closed is noticed at this length. */
export const MAX_ROW_LENGTH = 16 * 1024 * 1024;
