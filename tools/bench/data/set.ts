import { scaled } from '../settings.js';
import { listOf } from './random.js';

export type Document = Record<string, unknown>;
export type Path = readonly (string | number)[];

export type Condition =
  { path: Path; operator: '$gte'; value: number } | { path: Path; operator: '$eq'; value: string };

export interface Grouping {
  by: Path;
  average: Path;
}

export interface Edit {
  oid: number;
  path: Path;
  value: unknown;
}

export interface DataSet {
  count: number;
  /** Distinct documents, which are repeated to make up `count`. */
  source(count: number): Document[];
  /** A selective condition of the kind that a user would write. */
  filter: Condition;
  /** A field to read by itself. */
  field: Path;
  /** A string that tells the source documents apart, to index. */
  key: Path;
  /** A field with few values to group by, and a number to average in each group. */
  grouping?: Grouping;
  /** Whether a field's name has a dot, which NeDB refuses. */
  hasDottedNames?: true;
  /** What happens to a filled file before it is measured. */
  edits?(count: number): Edit[];
}

/** The documents with oids 1, 2, 3… */
export function documentsOf(set: DataSet, share: number = 1): Document[] {
  const count = scaled(set.count * share);
  const source = set.source(count);
  return listOf(count, (index) => source[index % source.length]);
}

export function valueAt(document: unknown, path: Path): unknown {
  let value = document;
  for (const step of path) value = (value as Document | undefined)?.[step];
  return value;
}

/** The form that pagechain, NeDB and LokiJS share. */
export function toFilter({ path, operator, value }: Condition): Document {
  return { [path.join('.')]: operator === '$eq' ? value : { [operator]: value } };
}
