// A projection of `find`. The engine's `fields` picks paths, and a `$project` stage computes values.
import { isMembers, type Members } from '../../../json/value/members.js';
import { isOperatorName } from '../../../query/arguments/operand.js';
import type { Fields } from '../../../query/types/types.js';
import { CommandError } from '../wire/errors.js';
import { firstName, isEmpty, numberOf } from '../wire/fields.js';
import { operandOf } from './values.js';

export interface Projection {
  /** `undefined` for the whole document. */
  readonly fields: Fields<unknown> | undefined;
  readonly showsId: boolean;
  /** Whether it has an expression, so that only `stages` can carry it out. */
  readonly isComputed: boolean;
  readonly stages: Members[];
}

type Choice = [path: string, choice: unknown];

const WHOLE: Projection = { fields: undefined, showsId: true, isComputed: false, stages: [] };

export function projectionOf(given: Members | undefined): Projection {
  if (given === undefined || isEmpty(given)) return WHOLE;
  const choices = choicesIn(operandOf(given), '');
  checkPaths(choices);
  const having = (test: (operator: string, choice: unknown) => boolean): Choice[] =>
    choices.filter(([, choice]) => test(isMembers(choice) ? firstName(choice) : '', choice));
  const scores = having((operator) => operator === '$meta');
  const slices = having((operator, choice) => operator === '$slice' && isPlainSlice(choice as Members));
  const matches = having((operator) => operator === '$elemMatch');
  const isComputed =
    having((_, choice) => typeof choice === 'boolean').length + slices.length + matches.length < choices.length;
  const others = choices.filter((choice) => !scores.includes(choice) && !slices.includes(choice));
  // `$elemMatch` goes with either kind of projection, and decides only if nothing else does.
  const plain = others.filter((choice) => !matches.includes(choice));
  const deciding = plain.filter(([path]) => path !== '_id');
  const keeps =
    deciding.length > 0
      ? deciding[0][1] !== false
      : (plain[0]?.[1] ?? false) !== false || (matches.length > 0 && slices.length === 0);
  const odd = deciding.find(([, choice]) => typeof choice === 'boolean' && choice !== keeps);
  if (odd !== undefined) {
    throw keeps
      ? new CommandError('Location31254', `Cannot do exclusion on field ${odd[0]} in inclusion projection`)
      : new CommandError('Location31253', `Cannot do inclusion on field ${odd[0]} in exclusion projection`);
  }
  const namesId = choices.some(([path]) => /^_id(\.|$)/.test(path));
  const sliced = slices.map(([path]): Choice => [path, true]);
  const [kept, added] = [
    [...others, ...(keeps ? sliced : [])],
    [...scores, ...slices.map(sliceExpression)],
  ];
  return {
    fields: Object.fromEntries(keeps && !namesId ? [['_id', true], ...choices] : choices) as Fields<unknown>,
    showsId: !choices.some(([path, choice]) => (path === '_id' && choice === false) || path.startsWith('_id.')),
    isComputed,
    stages: [
      ...(kept.length > 0 ? [{ $project: Object.fromEntries(kept) }] : []),
      ...(added.length > 0 ? [{ $addFields: Object.fromEntries(added) }] : []),
    ],
  };
}

/** With dotted paths in place of nested objects, and with `true` or `false` in place of numbers. */
function choicesIn(projection: Members, prefix: string): Choice[] {
  return Object.entries(projection).flatMap(([name, choice]): Choice[] => {
    const isNested = isMembers(choice) && !isEmpty(choice) && !isOperatorName(firstName(choice));
    if (isNested) return choicesIn(choice, `${prefix}${name}.`);
    return [[prefix + name, numberOf(choice) === undefined ? choice : Number(choice) !== 0]];
  });
}

function checkPaths(choices: readonly Choice[]): void {
  const paths = new Set(choices.map(([path]) => path.replace(/\.\$$/, '')));
  for (const path of paths) {
    for (let end = path.indexOf('.'); end >= 0; end = path.indexOf('.', end + 1)) {
      if (paths.has(path.slice(0, end))) throw new CommandError('Location31250', `Path collision at ${path}`);
    }
  }
}

function isPlainSlice({ $slice }: Members): boolean {
  const [first, count = 1] = [$slice].flat().map((number) => numberOf(number) ?? Number.NaN);
  return !Number.isNaN(first) && count >= 1;
}

function sliceExpression([path, choice]: Choice): Choice {
  const value = `$${path}`;
  return [path, { $cond: [{ $isArray: value }, { $slice: [value, (choice as Members).$slice].flat() }, value] }];
}
