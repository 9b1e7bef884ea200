import { PagechainError } from '../../../storage/errors.js';
import { excerpt } from '../../json/value/scalar.js';
import { escapeToken } from '../../json/value/value.js';

/** Why a value does not match a schema. */
export interface Violation {
  /** The keyword that does not hold, such as `minimum`. For a `false` schema, the keyword that it stands under. */
  keyword: string;
  /** A JSON Pointer to that keyword. In a remote schema, it follows that schema's URI and a `#`. */
  schemaPointer: string;
  /** A JSON Pointer to the value that breaks it. */
  documentPointer: string;
  /** A plain sentence. */
  message: string;
}

/** A keyword at its place in a schema. */
export interface Site {
  readonly keyword: string;
  readonly pointer: string;
  /** What it asks of a value, to follow "must". */
  readonly demand: string;
}

/** A keyword that a value breaks, or a failure of the member or element at `token`. */
export type Failure = Site | { readonly token: string | number; readonly inner: Failure };

export function violationOf(failure: Failure): Violation {
  let documentPointer = '';
  let site = failure;
  for (; 'inner' in site; site = site.inner) documentPointer += `/${escapeToken(String(site.token))}`;
  const place = documentPointer === '' ? 'The value' : `The value at ${excerpt(documentPointer)}`;
  return {
    keyword: site.keyword,
    schemaPointer: site.pointer,
    documentPointer,
    message: `${place} must ${site.demand}`,
  };
}

export function invalidSchema(pointer: string, problem: string, options?: ErrorOptions): PagechainError {
  const place = pointer === '' ? 'The schema' : `The schema at ${excerpt(pointer)}`;
  return new PagechainError('INVALID_SCHEMA', `${place} ${problem}`, { pointer }, options);
}
