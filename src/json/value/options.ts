import { isMembers, lossIn, type Members } from './members.js';
import { excerpt } from './scalar.js';

// An option that was passed over in silence would make a call do something else than was meant.

export function optionsOf(options: unknown, known: readonly string[]): Members {
  if (options === undefined) return {};
  if (!isMembers(options)) throw new TypeError('The options must be an object');
  const loss = lossIn(options);
  if (loss !== undefined) throw new TypeError(`In the options: ${loss}`);
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown !== undefined) throw new TypeError(`${excerpt(unknown)} is no option. Use ${known.join(', ')}`);
  return options;
}

export function flagOption(value: unknown, name: string): boolean {
  if (value === undefined || typeof value === 'boolean') return value === true;
  throw new TypeError(`The option ${name} must be true or false`);
}

/** `surplus` follows a call's last argument. The index or the key that `forEach` and `map` put there is no option. */
export function refuseOptions(surplus: unknown, callName: string): void {
  if (typeof surplus === 'boolean' || (typeof surplus === 'object' && surplus !== null)) {
    throw new TypeError(`${callName} takes no options. Leave them out`);
  }
}
