import { PagechainError } from '../../../../storage/errors.js';
import { isMembers, type Members } from '../../../json/value/members.js';
import { excerpt } from '../../../json/value/scalar.js';
import { MAX_COLUMNS } from './limits.js';

/** The column of a document that is not an object. */
const WHOLE_VALUE = 'value';

/**
 * Lays documents out as rows. A nested field is a column named by its dotted path, and an array is one cell. The
 * columns are known only once every document has been added, and stand in the order in which they first appeared.
 */
export class Columns {
  readonly names: string[] = [];
  private readonly positions = new Map<string, number>();

  /** Puts the columns that are known in the order of the option `fields`. A path may stand for several. */
  orderBy({ fields = [], entries }: { fields?: object | undefined; entries?: boolean | undefined }): void {
    const paths = (Array.isArray(fields) ? fields : Object.keys(fields)).map(
      (path) => `${entries ? 'value.' : ''}${path.startsWith('/') ? path.slice(1).replaceAll('/', '.') : path}.`,
    );
    const rankOf = (name: string): number =>
      paths.findIndex((path) => `${name}.`.startsWith(path) || path.startsWith(`${name}.`));
    this.names.sort((left, right) => rankOf(left) - rankOf(right));
    for (const [position, name] of this.names.entries()) this.positions.set(name, position);
  }

  /** Adds the document's new columns, and returns its cells. A column that it lacks is a hole. */
  rowOf(document: unknown): unknown[] {
    const row: unknown[] = [];
    if (isMembers(document)) this.fill(row, document, '');
    else this.put(row, WHOLE_VALUE, document);
    return row;
  }

  private fill(row: unknown[], object: Members, prefix: string): void {
    for (const name of Object.keys(object)) {
      const value = object[name];
      if (isMembers(value) && Object.keys(value).length > 0) this.fill(row, value, `${prefix}${name}.`);
      else this.put(row, prefix + name, value);
    }
  }

  private put(row: unknown[], name: string, value: unknown): void {
    let position = this.positions.get(name);
    if (position === undefined) {
      position = this.names.push(name) - 1;
      this.positions.set(name, position);
    }
    if (position >= MAX_COLUMNS) {
      throw new PagechainError(
        'LIMIT',
        `The documents have more than ${MAX_COLUMNS} columns. Use JSON, or fewer fields`,
      );
    }
    if (row[position] !== undefined) {
      throw new PagechainError(
        'INVALID_VALUE',
        `Two fields have the column name ${excerpt(name)}. Rename one, or use JSON`,
      );
    }
    row[position] = value;
  }
}
