// The option `fields`, checked and turned into a tree of paths.
import { isMembers, type Members } from '../../json/value/members.js';
import type { Token } from '../../pointer/token.js';
import type { ErrorLocation } from '../../values/error-location.js';
import { isPointer, parsePath, sharedLength } from '../../values/path.js';
import { checkDepth, copyOperand, isNumeric, isOperatorName, namesAt } from './operand.js';

/** `$elemMatch` or `$`. Their conditions are read by the layer of filters. */
export type ElementMatch =
  | { readonly kind: 'elemMatch'; readonly operand: unknown; readonly place: ErrorLocation }
  | { readonly kind: 'positional'; readonly array: readonly Token[]; readonly place: ErrorLocation };

/** Which elements of an array stay. A negative `skip` counts from the end. */
export type ElementChoice = ElementMatch | { readonly kind: 'slice'; readonly skip: number; readonly count: number };

export interface ProjectionNode {
  choice?: ElementChoice;
  /** Whether a path ends here, so that it covers the whole value. */
  isWhole: boolean;
  /** The token that leads here, as an array index. */
  readonly index: number | undefined;
  readonly children: Map<string, ProjectionNode>;
}

export interface Projection extends ProjectionNode {
  /** Whether the paths are left out of the result. Otherwise only they are kept. */
  readonly isExclusion: boolean;
  readonly matches: ElementMatch[];
}

interface Choice {
  readonly tokens: readonly Token[];
  /** `undefined` for an operator, which goes with either kind of projection. */
  readonly isKept: boolean | undefined;
  readonly elements?: ElementChoice;
  readonly place: ErrorLocation;
}

/** Returns `undefined` where the whole document is wanted. */
export function parseFields(fields: unknown, place: ErrorLocation): Projection | undefined {
  if (isMembers(fields)) return projectionOfChoices(choicesIn(fields, [], place));
  if (!Array.isArray(fields) || !Array.from(fields).every((field) => typeof field === 'string')) {
    throw place.typeError("The option fields must be an array of paths, or an object such as { 'user.pin': 0 }");
  }
  const paths = fields.map((field, index) => parsePath(field, place.under(index)));
  return projectionOf(paths, false);
}

function choicesIn(fields: Members, prefix: readonly Token[], outer: ErrorLocation): Choice[] {
  checkDepth(outer);
  return namesAt(fields, outer).flatMap((name): Choice[] => {
    const place = outer.under(name);
    const choice = fields[name];
    if (prefix.length > 0 && isOperatorName(name)) return [operatorChoice(fields, name, prefix, place)];
    const tokens = [...prefix, ...parsePath(name, place).tokens];
    // In a pointer, `$` is a name like any other.
    const isDotted = !isPointer(name);
    if (isDotted && name.includes('.$.')) throw place.refuse('$ can only end a path. Remove what follows it');
    if (isMembers(choice) && Object.keys(choice).length > 0) return choicesIn(choice, tokens, place);
    if (choice !== 1 && choice !== 0 && typeof choice !== 'boolean')
      throw place.refuse('this must be 1 to keep the path, or 0 to leave it out');
    if (!isDotted || !name.endsWith('.$')) return [{ tokens, isKept: !!choice, place }];
    if (!choice) throw place.refuse('$ can only keep an element. Use 1');
    const array = tokens.slice(0, -1);
    return [{ tokens: array, isKept: true, place, elements: { kind: 'positional', array, place } }];
  });
}

function operatorChoice(operators: Members, name: string, tokens: readonly Token[], place: ErrorLocation): Choice {
  const operand = operators[name];
  if (name !== '$slice' && name !== '$elemMatch')
    throw place.refuse(
      'fields takes only the operators $slice and $elemMatch. For others, use $project in aggregate()',
    );
  if (Object.keys(operators).length > 1) throw place.refuse('this must stand alone. Remove what is beside it');
  if (name === '$elemMatch')
    return { tokens, isKept: undefined, place, elements: { kind: 'elemMatch', operand, place } };
  const slice = copyOperand(operand, place);
  const isRange = Array.isArray(slice) && slice.length === 2 && slice.every(isNumeric) && slice[1] >= 1;
  if (!isRange && !isNumeric(slice))
    throw place.refuse(
      'this must be a count, or [skip, count] with a count from 1 on. A negative number counts from the end',
    );
  const [first, second] = [slice].flat().map((number) => Math.trunc(Number(number)));
  const [skip, count] = isRange ? [first, second] : [Math.min(first, 0), Math.abs(first)];
  return { tokens, isKept: undefined, place, elements: { kind: 'slice', skip, count } };
}

function projectionOfChoices(choices: readonly Choice[]): Projection | undefined {
  if (choices.length === 0) return undefined;
  // MongoDB lets `_id` go against the other paths, as in { name: 1, _id: 0 }. The others imply what it says.
  const plain = choices.filter(({ isKept }) => isKept !== undefined);
  const deciding = plain.filter(({ tokens }) => tokens.length > 1 || tokens[0].name !== '_id');
  const has = (kind: ElementChoice['kind']): boolean => choices.some(({ elements }) => elements?.kind === kind);
  // Where no path decides, `$slice` leaves the other fields in, and `$elemMatch` leaves them out.
  const isKept = deciding[0]?.isKept ?? (plain[0]?.isKept || (has('elemMatch') && !has('slice')));
  const odd = deciding.find((choice) => choice.isKept !== isKept);
  if (odd !== undefined) throw odd.place.refuse('paths cannot be both kept and left out. Use only 1 or only 0');
  const paths = choices.filter((choice) => choice.isKept !== !isKept);
  const projection = projectionOf(paths, !isKept);
  for (const choice of paths)
    if (choice.elements !== undefined) chooseElements(projection, choice, choice.elements, paths);
  return projection;
}

/** `$` applies to the first array on its path, so each node on the way is told of it. */
function chooseElements(root: Projection, choice: Choice, elements: ElementChoice, all: readonly Choice[]): void {
  const { tokens, place } = choice;
  const overlaps = (other: Choice): boolean =>
    other !== choice && sharedLength(tokens, other.tokens) === Math.min(tokens.length, other.tokens.length);
  if (all.some(overlaps)) throw place.refuse('this path overlaps another one. Name each field only once');
  let node: ProjectionNode = root;
  tokens.forEach(({ name }, depth) => {
    node = node.children.get(name) as ProjectionNode;
    if (elements.kind !== 'positional' && depth < tokens.length - 1) return;
    if (node.choice !== undefined) throw place.refuse('another path chooses from the same array. Leave one out');
    node.choice = elements.kind === 'positional' ? { ...elements, array: tokens.slice(0, depth + 1) } : elements;
    if (node.choice.kind !== 'slice') root.matches.push(node.choice);
  });
}

function projectionOf(paths: readonly { tokens: readonly Token[] }[], isExclusion: boolean): Projection {
  const root: Projection = { isWhole: false, index: undefined, children: new Map(), isExclusion, matches: [] };
  for (const { tokens } of paths) {
    let node: ProjectionNode = root;
    for (const { name, index } of tokens) {
      const child = node.children.get(name) ?? { isWhole: false, index, children: new Map() };
      node.children.set(name, child);
      node = child;
    }
    node.isWhole = true;
  }
  return root;
}
