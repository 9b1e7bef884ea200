import { isMembers } from '../../json/value/members.js';
import { excerpt } from '../../json/value/scalar.js';
import type { Token } from '../../pointer/token.js';
import { ErrorLocation } from '../../values/error-location.js';
import { isPointer, oidName, parsePath } from '../../values/path.js';
import { checkSize, isOperatorName, namesAt, undefinedAt } from '../arguments/operand.js';
import { addToSet, pop, pull, pullAll, push } from './arrays.js';
import { bitwise, currentDate, increment, maximum, minimum, multiply, rename, set, unset } from './fields.js';
import { PathTree } from './path-tree.js';
import { checkPositionalOverlaps, isPositional, type Positions, positionsIn } from './positional.js';
import type { Action, UpdateContext } from './target.js';

export const UPDATE = ErrorLocation.rootOf('the update', 'INVALID_UPDATE');

const OPERATORS = new Map<string, (operand: unknown, place: ErrorLocation, context: UpdateContext) => Action>([
  ['$set', set],
  ['$setOnInsert', set],
  ['$unset', unset],
  ['$inc', increment],
  ['$mul', multiply],
  ['$min', minimum],
  ['$max', maximum],
  ['$currentDate', currentDate],
  ['$bit', bitwise],
  ['$rename', (operand, place) => rename(renamedPath(operand, place))],
  ['$push', push],
  ['$addToSet', addToSet],
  ['$pop', pop],
  ['$pull', pull],
  ['$pullAll', pullAll],
]);

/** One operator at one path. */
export interface Change {
  readonly tokens: readonly Token[];
  /** The new path of a `$rename`. */
  readonly destination: readonly Token[] | undefined;
  /** Present if the path has `$`, `$[]` or `$[identifier]`. */
  readonly positions: Positions | undefined;
  readonly place: ErrorLocation;
  readonly isForInsertOnly: boolean;
  readonly act: Action;
}

export function isUpdateOperator(name: string): boolean {
  return OPERATORS.has(name);
}

/** Checks an object of update operators and copies what it holds. */
export function parseChanges(update: unknown, context: UpdateContext): Change[] {
  if (!isMembers(update))
    throw UPDATE.typeError('An update must be an object such as { $set: { age: 26 } }, or a pipeline');
  checkSize(update, UPDATE);
  const operators = namesAt(update, UPDATE);
  if (operators.length === 0) throw UPDATE.refuse('there is no operator. Write one, such as $set');
  const changes: Change[] = [];
  for (const operator of operators) {
    const prepare = OPERATORS.get(operator);
    const fields = update[operator];
    const outer = UPDATE.under(operator);
    if (prepare === undefined) throw unknownOperator(operator, outer);
    if (fields === undefined) throw undefinedAt(outer);
    if (!isMembers(fields)) throw outer.refuse('this must be an object of paths. Write { path: value }');
    for (const path of namesAt(fields, outer)) {
      const operand = fields[path];
      const place = outer.under(path);
      if (operand === undefined && prepare !== set) throw undefinedAt(place);
      const tokens = operator === '$rename' ? renamedPath(path, place) : writablePath(path, place);
      const positions = isPointer(path) ? undefined : positionsIn(tokens, context, place);
      // As in an insert, a field that is undefined is left out.
      if (operand === undefined) continue;
      const act = prepare(operand, place, context);
      const destination = operator === '$rename' ? renamedPath(operand, place) : undefined;
      changes.push({ tokens, destination, positions, place, isForInsertOnly: operator === '$setOnInsert', act });
    }
  }
  return changes.length === 1 && changes[0].destination === undefined ? changes : withoutOverlaps(changes);
}

/** Returns the changes in the order in which to apply them, and throws if two of them touch the same value. */
function withoutOverlaps(changes: readonly Change[]): Change[] {
  const paths = new PathTree<Change>();
  for (const change of changes) {
    paths.add(change.tokens, change.place, change);
    if (change.destination !== undefined) paths.add(change.destination, change.place, undefined);
  }
  const ordered = paths.values();
  checkPositionalOverlaps(ordered);
  return ordered;
}

function unknownOperator(name: string, place: ErrorLocation): Error {
  const advice = isOperatorName(name)
    ? `Use ${[...OPERATORS.keys()].join(', ')}`
    : 'Put it under $set, or call replaceOne to exchange a whole document';
  return place.refuse(`${excerpt(name)} is not an update operator. ${advice}`);
}

function writablePath(path: string, place: ErrorLocation): readonly Token[] {
  const { tokens } = parsePath(path, place);
  if (isPointer(path)) return tokens;
  if (path === oidName())
    throw place.refuse(`an oid cannot be changed. For a field of that name, write "/${oidName()}"`);
  if (tokens.some(({ name }) => name === '')) throw place.refuse('the path has an empty name. Write it as a pointer');
  return tokens;
}

function renamedPath(path: unknown, place: ErrorLocation): readonly Token[] {
  if (typeof path !== 'string') throw place.refuse('the new name must be a string');
  const tokens = writablePath(path, place);
  if (!isPointer(path) && tokens.some(isPositional)) {
    throw place.refuse('nothing in an array is renamed. Use $set and $unset');
  }
  return tokens;
}
