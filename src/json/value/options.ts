import { isMembers, lossIn } from './members.js';
import { excerpt } from './scalar.js';
import { joinTokens } from './value.js';

// An option that was passed over in silence would make a call do something else than was meant.

export type Rule = readonly [isValid: (value: unknown) => boolean, expected: string];

/** The options of one call. The compiler sees to it that the table has each of them, and no other. */
export type OptionRules<Options> = { readonly [Name in keyof Options]-?: Rule };

export const FLAG: Rule = [(value) => typeof value === 'boolean', 'true or false'];
export const TEXT: Rule = [(value) => typeof value === 'string', 'a string'];
export const NAME: Rule = [(value) => typeof value === 'string' && value !== '', 'a string that is not empty'];
export const FUNCTION: Rule = [(value) => typeof value === 'function', 'a function'];
export const NUMBER: Rule = [(value) => typeof value === 'number', 'a number'];
export const AMOUNT: Rule = [(value) => typeof value === 'number' && value >= 0, 'a number from 0'];
export const COUNT: Rule = [(value) => Number.isSafeInteger(value) && (value as number) >= 0, 'a whole number from 0'];
/** For an option that has a parser of its own. */
export const PARSED: Rule = [() => true, ''];

export function oneOf(...choices: readonly string[]): Rule {
  return [(value) => choices.includes(value as string), choices.map((choice) => `'${choice}'`).join(' or ')];
}

export function orInfinity([isValid, expected]: Rule): Rule {
  return [(value) => value === Number.POSITIVE_INFINITY || isValid(value), expected];
}

/** An option that is `undefined` counts as left out. A refusal is a `TypeError` with `code` and the option's `pointer`. */
export function checkOptions<Options>(
  options: unknown,
  rules: OptionRules<Options>,
  code: 'INVALID_VALUE' | 'INVALID_FILTER' = 'INVALID_VALUE',
): Partial<Options> {
  if (options === undefined) return {};
  if (!isMembers(options)) throw refusal('The options must be an object', code, []);
  const loss = lossIn(options);
  if (loss !== undefined) throw refusal(`In the options: ${loss}`, code, []);
  for (const name in options) {
    if (!Object.hasOwn(rules, name)) {
      throw refusal(`${excerpt(name)} is no option. Use ${Object.keys(rules).join(', ')}`, code, [name]);
    }
    const rule = rules[name as keyof Options];
    if (options[name] === undefined || rule[0](options[name])) continue;
    throw refusal(`The option ${name} must be ${rule[1]}`, code, [name]);
  }
  return options as Partial<Options>;
}

function refusal(message: string, code: string, tokens: readonly string[]): TypeError {
  return Object.assign(new TypeError(message), { code, pointer: joinTokens(tokens) });
}

/** `surplus` follows a call's last argument. The index or the key that `forEach` and `map` put there is no option. */
export function refuseOptions(surplus: unknown, callName: string): void {
  if (typeof surplus === 'boolean' || (typeof surplus === 'object' && surplus !== null)) {
    throw new TypeError(`${callName} takes no options. Leave them out`);
  }
}
