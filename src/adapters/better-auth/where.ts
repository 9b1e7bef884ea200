import type { CleanedWhere } from 'better-auth/adapters';
import { escapeToken } from '../../json/value/value.js';

type Condition = Record<string, unknown>;

const COMPARISONS = { eq: '$eq', ne: '$ne', lt: '$lt', lte: '$lte', gt: '$gt', gte: '$gte', in: '$in', not_in: '$nin' };

/** The path of a top-level field. A name that would read as a dotted path or an operator is written as a pointer. */
export function pathOf(field: string): string {
  return /^[$/]|\./.test(field) ? `/${escapeToken(field)}` : field;
}

/** A row matches if it meets every `AND` condition, and at least one `OR` condition if there are any. */
export function filterOf(where: readonly CleanedWhere[] = []): Condition {
  const all = where.filter(({ connector }) => connector !== 'OR').map(conditionOf);
  const any = where.filter(({ connector }) => connector === 'OR').map(conditionOf);
  if (any.length > 0) all.push({ $or: any });
  return all.length > 1 ? { $and: all } : (all[0] ?? {});
}

function conditionOf(where: CleanedWhere): Condition {
  return { [pathOf(where.field)]: testOf(where) };
}

/** A value always stands under an operator, so an object from a request is never read as one. */
function testOf({ operator = 'eq', value, mode }: CleanedWhere): Condition {
  const ignoresCase = mode === 'insensitive';
  // `ignoreCase` would apply to the whole query, and better-auth asks for it condition by condition.
  const pattern = (start: string, text: unknown, end: string): RegExp =>
    new RegExp(start + String(text).replace(/[\\^$.*+?()[\]{}|]/g, '\\$&') + end, ignoresCase ? 'iu' : '');
  const whole = (item: unknown): unknown => (ignoresCase && typeof item === 'string' ? pattern('^', item, '$') : item);
  switch (operator) {
    case 'contains':
      return { $regex: pattern('', value, '') };
    case 'starts_with':
      return { $regex: pattern('^', value, '') };
    case 'ends_with':
      return { $regex: pattern('', value, '$') };
    case 'in':
    case 'not_in':
      return { [COMPARISONS[operator]]: [value].flat().map(whole) };
    case 'eq':
    case 'ne':
      if (ignoresCase && typeof value === 'string') return { [operator === 'eq' ? '$in' : '$nin']: [whole(value)] };
  }
  if (!Object.hasOwn(COMPARISONS, operator)) throw new TypeError(`Unknown operator ${JSON.stringify(operator)}`);
  return { [COMPARISONS[operator]]: value };
}
