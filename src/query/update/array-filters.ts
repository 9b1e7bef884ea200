import { isMembers } from '../../json/value/members.js';
import { excerpt } from '../../json/value/scalar.js';
import { ErrorLocation } from '../../values/error-location.js';
import { pathOf, type QueryPath } from '../../values/path.js';
import { checkSize, listAt } from '../arguments/operand.js';
import type { Condition } from '../filter/condition.js';
import { parseQuery } from '../filter/parse.js';

const ARRAY_FILTERS = ErrorLocation.rootOf('the options', 'INVALID_UPDATE').under('arrayFilters');
const IDENTIFIER = /^[a-z][a-zA-Z0-9]*$/;

/** The option `arrayFilters`: for each identifier, the condition on the elements that `$[identifier]` stands for. */
export class ArrayFilters {
  private static readonly none = new ArrayFilters([]);
  private readonly conditions = new Map<string, Condition>();
  private readonly unused = new Map<string, ErrorLocation>();

  private constructor(option: unknown) {
    for (const [index, filter] of listAt(option, ARRAY_FILTERS, 'filters').entries()) {
      this.add(filter, ARRAY_FILTERS.under(index));
    }
  }

  static of(option: unknown): ArrayFilters {
    return option === undefined ? ArrayFilters.none : new ArrayFilters(option);
  }

  /** `place` is that of the path in which the identifier occurs. */
  use(identifier: string, place: ErrorLocation): Condition {
    this.unused.delete(identifier);
    const condition = this.conditions.get(identifier);
    if (condition !== undefined) return condition;
    throw place.refuse(`no filter is given for ${excerpt(identifier)}. Add one to the option arrayFilters`);
  }

  /** A filter that no path uses is probably a typing mistake. */
  checkAllUsed(): void {
    for (const [identifier, place] of this.unused) {
      throw place.refuse(`no path of the update has ${excerpt(`$[${identifier}]`)}. Use the filter, or remove it`);
    }
  }

  private add(filter: unknown, place: ErrorLocation): void {
    if (!isMembers(filter)) throw place.refuse("this must be a filter, such as { 'item.count': 0 }");
    const names = new Set<string>();
    checkSize(filter, place);
    const condition = withoutFirstName(parseQuery(filter, place), names);
    const [identifier] = names;
    if (names.size !== 1 || !IDENTIFIER.test(identifier)) {
      throw place.refuse('all paths must start with the same identifier: a lowercase letter, then letters or digits');
    }
    if (this.conditions.has(identifier)) {
      throw place.refuse(`there is a filter for ${excerpt(identifier)} already. Join the two`);
    }
    this.conditions.set(identifier, condition);
    this.unused.set(identifier, place);
  }
}

/** Moves the first name of each path into `names`, so that the paths start at the element. */
function withoutFirstName(condition: Condition, names: Set<string>): Condition {
  if (condition.kind === 'not') return { ...condition, part: withoutFirstName(condition.part, names) };
  if (condition.kind !== 'clause') {
    return { ...condition, parts: condition.parts.map((part) => withoutFirstName(part, names)) };
  }
  const [first, ...rest] = (condition.subject as QueryPath).tokens;
  names.add(first.name);
  return { ...condition, subject: pathOf(rest) };
}
