import { isMembers } from '../../json/value/members.js';

const HIDDEN = '?';
/** Bounds the work, and the depth, for any argument. */
const MAX_PARTS = 200;
/** The operands of these are data, whose field names may be the application's values too. */
const DATA = new Set([
  '$eq',
  '$ne',
  '$gt',
  '$gte',
  '$lt',
  '$lte',
  '$in',
  '$nin',
  '$all',
  '$jsonSchema',
  '$literal',
  '$documents',
]);
const FILTERS = new Set(['$match', '$and', '$or', '$nor', '$elemMatch', 'filter', 'query', 'restrictSearchWithMatch']);

/** A filter or a pipeline with its paths and operators, and without its values. */
export function shapeOf(argument: unknown): unknown {
  let left = MAX_PARTS;
  const visit = (value: unknown, isFilter: boolean): unknown => {
    if (left-- <= 0) return HIDDEN;
    if (Array.isArray(value)) {
      const items = value.slice(0, left).map((item) => visit(item, isFilter));
      return items.length > 0 && items.every((item) => item === HIDDEN) ? HIDDEN : items;
    }
    if (!isMembers(value)) return HIDDEN;
    const members = Object.keys(value)
      .slice(0, left)
      .map((name) => {
        // A getter has run once already.
        const member: unknown = Object.getOwnPropertyDescriptor(value, name)?.value;
        const isData = DATA.has(name) || (isFilter && !name.startsWith('$') && !hasOperators(member));
        return [name, isData ? HIDDEN : visit(member, isFilter || FILTERS.has(name))];
      });
    return Object.fromEntries(members);
  };
  return visit(argument ?? {}, !Array.isArray(argument));
}

function hasOperators(value: unknown): boolean {
  return isMembers(value) && Object.keys(value).every((name) => name.startsWith('$'));
}
