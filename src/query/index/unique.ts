import { inspect } from 'node:util';
import { PagechainError } from '../../../storage/error.js';
import { excerpt } from '../../json/scalar.js';
import type { Row } from './rows.js';

const SHOWN = { breakLength: Number.POSITIVE_INFINITY, depth: 3, maxArrayLength: 10, maxStringLength: 200 };
const MAX_SHOWN_LENGTH = 400;

/** As in SQL, a row that lacks a value equals no other. */
export function canCollide(row: Row): boolean {
  return row.every((value) => value !== null && value !== undefined);
}

/** `situation` goes on from "document 7" and says what to do. */
export function uniqueViolation(indexName: string, row: Row, holder: number, situation: string): PagechainError {
  const values = row.map((value) => (typeof value === 'string' ? excerpt(value) : show(value)));
  const shown = values.length === 1 ? values[0] : `(${values.join(', ')})`;
  const message = `The index ${excerpt(indexName)} is unique, but the value ${shown} is held by document ${holder}${situation}`;
  return new PagechainError('UNIQUE_VIOLATION', message, { oid: holder });
}

function show(value: unknown): string {
  const text = inspect(value, SHOWN);
  return text.length > MAX_SHOWN_LENGTH ? `${text.slice(0, MAX_SHOWN_LENGTH)}…` : text;
}
