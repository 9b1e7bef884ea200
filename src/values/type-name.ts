import { extendedTypeOf, typeOfRank } from '../extended/table.js';
import { Rank, rankOf } from './order.js';

const JSON_TYPES: Partial<Record<Rank, string>> = {
  [Rank.Nothing]: 'missing',
  [Rank.Null]: 'null',
  [Rank.Number]: 'long',
  [Rank.Text]: 'string',
  [Rank.Object]: 'object',
  [Rank.Array]: 'array',
  [Rank.Boolean]: 'bool',
};

/** MongoDB's name for the type. Numbers have the types that its driver for Node.js gives them. */
export function typeOf(value: unknown): string {
  if (typeof value === 'number') return isInt(value) ? 'int' : 'double';
  return extendedTypeOf(value)?.name ?? nameOfRank(rankOf(value));
}

export function nameOfRank(rank: Rank): string {
  return JSON_TYPES[rank] ?? typeOfRank(rank).name;
}

export function isInt(value: number): boolean {
  return Object.is(value | 0, value);
}
