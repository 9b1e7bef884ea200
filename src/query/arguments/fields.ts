// The option `fields`, checked and turned into a tree of paths.
import { isMembers, type Members } from '../../json/value/members.js';
import type { Token } from '../../pointer/token.js';
import type { ErrorLocation } from '../../values/error-location.js';
import { parsePath } from '../../values/path.js';
import { checkDepth, isOperatorName, namesAt } from './operand.js';

export interface ProjectionNode {
  /** Whether a path ends here, so that it covers the whole value. */
  isWhole: boolean;
  /** The token that leads here, as an array index. */
  readonly index: number | undefined;
  readonly children: Map<string, ProjectionNode>;
}

export interface Projection extends ProjectionNode {
  /** Whether the paths are left out of the result. Otherwise only they are kept. */
  readonly isExclusion: boolean;
}

interface Choice {
  readonly tokens: readonly Token[];
  readonly isKept: boolean;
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
    if (prefix.length > 0 && isOperatorName(name)) {
      throw place.refuse('operators are not supported in fields. Use 1 or 0, or $project in aggregate()');
    }
    const tokens = [...prefix, ...parsePath(name, place).tokens];
    if (isMembers(choice) && Object.keys(choice).length > 0) return choicesIn(choice, tokens, place);
    if (choice === 1 || choice === 0 || typeof choice === 'boolean') return [{ tokens, isKept: !!choice, place }];
    throw place.refuse('this must be 1 to keep the path, or 0 to leave it out');
  });
}

function projectionOfChoices(choices: readonly Choice[]): Projection | undefined {
  if (choices.length === 0) return undefined;
  // MongoDB lets `_id` go against the other paths, as in { name: 1, _id: 0 }. The others imply what it says.
  const deciding = choices.filter(({ tokens }) => tokens.length > 1 || tokens[0].name !== '_id');
  const { isKept } = deciding[0] ?? choices[0];
  const odd = deciding.find((choice) => choice.isKept !== isKept);
  if (odd !== undefined) throw odd.place.refuse('paths cannot be both kept and left out. Use only 1 or only 0');
  const paths = choices.filter((choice) => choice.isKept === isKept);
  return projectionOf(paths, !isKept);
}

function projectionOf(paths: readonly { tokens: readonly Token[] }[], isExclusion: boolean): Projection {
  const root: Projection = { isWhole: false, index: undefined, children: new Map(), isExclusion };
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
