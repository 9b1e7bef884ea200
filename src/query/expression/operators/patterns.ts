import { isPattern } from '../../../extended/rare.js';
import type { MatchFinder } from '../../../regex/finder.js';
import loadRegex from '../../../regex/lazy.js';
import type { Regex } from '../../../regex/regex.js';
import { sizeOf } from '../../../values/size.js';
import { regexOperand } from '../../arguments/regex.js';
import { type Call, NO_ROW, namedOperands, type Operand, type Operator } from '../core/call.js';
import { nullable, STRING } from '../core/kinds.js';
import { checkSize } from '../core/limits.js';
import type { Evaluate } from '../core/row.js';
import { isNullish } from '../core/types.js';
import { pointCount } from './strings.js';

interface Match {
  readonly match: string;
  /** In code points. */
  readonly idx: number;
  readonly captures: (string | null)[];
}

const finders = new WeakMap<Regex, MatchFinder>();

export const PATTERN_OPERATORS: Record<string, Operator> = {
  $regexMatch: (call) => withPattern(call, false, (regex) => (text) => regex.test(text)),
  $regexFind: (call) => withPattern(call, null, (regex) => finding(regex, call, 1, (matches) => matches[0] ?? null)),
  $regexFindAll: (call) => withPattern(call, [], (regex) => finding(regex, call, Infinity, (matches) => matches)),
};

/** `absent` is the result where the text or the pattern is null. */
function withPattern(call: Call, absent: unknown, prepare: (regex: Regex) => (text: string) => unknown): Evaluate {
  const fields = namedOperands(call.given, call.place, ['input', 'regex'], ['options']);
  const place = call.place.under('regex');
  const regExp = isPattern(fields.regex) ? fields.regex : undefined;
  const pattern = regExp === undefined ? (call.field(fields, 'regex') as Operand) : undefined;
  const options = call.field(fields, 'options');
  const text = nullable(STRING);
  const isConstant = (pattern?.isConstant ?? true) && (options?.isConstant ?? true);
  const fixedSource = isConstant ? (regExp ?? pattern?.evaluate(NO_ROW)) : undefined;
  const fixed = isNullish(fixedSource)
    ? undefined
    : prepare(regexOperand(fixedSource, options?.evaluate(NO_ROW) ?? undefined, place));
  return call.apply([call.field(fields, 'input'), pattern, options], [text, text, text], (input, source, flags) => {
    const given = regExp ?? source;
    if (given === undefined) return absent;
    const run = fixed ?? prepare(regexOperand(given, flags, place));
    return input === undefined ? absent : run(input);
  });
}

function finding(
  regex: Regex,
  { place, compiler }: Call,
  limit: number,
  resultOf: (matches: Match[]) => unknown,
): (text: string) => unknown {
  let finder: MatchFinder;
  try {
    finder = finders.get(regex) ?? new (loadRegex().MatchFinder)(regex);
  } catch (error) {
    throw place.under('regex').locate(error);
  }
  finders.set(regex, finder);
  return (text) => {
    const matches: Match[] = [];
    let [size, idx, counted] = [0, 0, 0];
    for (const [start, end, ...spans] of finder.matches(text, (steps) => compiler.budget.spend(steps, place))) {
      // As in MongoDB, no further match starts at the end of the text.
      if (start === text.length && matches.length > 0) break;
      idx += pointCount(text.slice(counted, start), start - counted);
      counted = start;
      const captures = Array.from({ length: spans.length / 2 }, (_, group) =>
        spans[2 * group] < 0 ? null : text.slice(spans[2 * group], spans[2 * group + 1]),
      );
      const match = { match: text.slice(start, end), idx, captures };
      size += sizeOf(match);
      checkSize(size, place);
      if (matches.push(match) === limit) break;
    }
    return resultOf(matches);
  };
}
