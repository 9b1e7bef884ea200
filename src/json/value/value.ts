import { PagechainError } from '../../../storage/errors.js';
import { MAX_DEPTH, MAX_DOCUMENT_BYTES, MAX_NUMBER_DIGITS } from '../../../storage/limits.js';
import { isBoxedPrimitive, isOpaque } from '../../../storage/platform/index.js';
import { bsonMode } from '../../extended/bson-mode.js';
import { Double } from '../../extended/double.js';
import { fromBson } from '../../extended/from-bson.js';
import { extendedTypeOf } from '../../extended/table.js';
import { inheritedMembers, typeName } from './members.js';

const BIGINT_BOUND = 10n ** BigInt(MAX_NUMBER_DIGITS);

/** Thrown inside a walk, which adds a token at each level on the way out: the way in pays nothing for pointers. */
export class Refusal {
  private readonly tokens: string[] = [];
  private readonly containers: unknown[] = [];

  constructor(
    private readonly code: 'INVALID_VALUE' | 'LIMIT',
    private readonly reason: string,
  ) {}

  /** Notes that `error` arose under `token` of `container`, and returns it for the caller to throw on. */
  static under(error: unknown, container: unknown, token: string | number): unknown {
    if (error instanceof Refusal) {
      error.tokens.push(String(token));
      error.containers.push(container);
    }
    return error;
  }

  /** What the caller of a walk throws. `base` points at the value that was walked. */
  static toError(error: unknown, base = ''): unknown {
    if (!(error instanceof Refusal)) return error;
    const tokens = error.tokens.toReversed();
    // A cycle shows up as endless nesting, so it is looked for only here.
    const containers = error.containers.toReversed();
    const cycleAt = containers.findIndex((container, depth) => containers.indexOf(container) < depth);
    if (cycleAt >= 0) tokens.length = cycleAt;
    const pointer = base + joinTokens(tokens);
    const shown = pointer.length > 200 ? `${pointer.slice(0, 200)}…` : pointer;
    const place = pointer === '' ? 'The value' : `The value at ${JSON.stringify(shown)}`;
    return cycleAt >= 0
      ? new PagechainError('INVALID_VALUE', `${place} contains itself. Break the cycle`, { pointer })
      : new PagechainError(error.code, `${place} ${error.reason}`, { pointer });
  }
}

/** A name as it stands in a JSON Pointer. */
export function escapeToken(name: string): string {
  if (!name.includes('~') && !name.includes('/')) return name;
  // `replaceAll` builds its result from small pieces, which for a long name takes many times its size.
  return name.split('~').join('~0').split('/').join('~1');
}

/** The JSON Pointer that these names and indexes make. */
export function joinTokens(tokens: readonly (string | number)[]): string {
  return tokens.map((token) => `/${escapeToken(String(token))}`).join('');
}

export function tooDeep(): Refusal {
  return new Refusal('LIMIT', `is nested more than ${MAX_DEPTH} levels deep. Flatten it`);
}

export function tooLarge(): Refusal {
  return new Refusal('LIMIT', `takes the document past ${MAX_DOCUMENT_BYTES / 2 ** 20} MiB. Split the document`);
}

/** The refusal of a value that has no JSON form. */
export function unstorable(value: unknown): Refusal {
  if (value === undefined) return new Refusal('INVALID_VALUE', 'is undefined or a hole. Use null');
  if (typeof value === 'number') return new Refusal('INVALID_VALUE', `is ${value}. Use a finite number or null`);
  const problem = extendedTypeOf(value)?.problemOf?.(value as object);
  if (problem !== undefined) return new Refusal('INVALID_VALUE', problem);
  if (typeName(value) === 'Object') {
    return new Refusal('INVALID_VALUE', 'has only the getters of its class. Copy their values, or give it a toJSON');
  }
  const what = typeof value === 'object' ? `of type ${typeName(value)}` : `a ${typeof value}`;
  return new Refusal('INVALID_VALUE', `is ${what}, which JSON cannot hold. Convert it to an object, array or scalar`);
}

/** What stands for NaN or an infinity, which only the option `bson` lets in. */
export function notFinite(value: unknown): Double {
  if (typeof value === 'number' && bsonMode.isOn) return new Double(value);
  throw unstorable(value);
}

export function checkBigInt(value: bigint): void {
  if (value >= BIGINT_BOUND || value <= -BIGINT_BOUND) {
    throw new Refusal('LIMIT', `has more than ${MAX_NUMBER_DIGITS} digits. Store it as a string`);
  }
}

/** Whether an object is stored as it stands, which spares it the questions of `resolveObject`. */
export function isPlainObject(value: object): value is Record<string, unknown> {
  return Object.getPrototypeOf(value) === Object.prototype && typeof (value as WithToJson).toJSON !== 'function';
}

interface WithToJson {
  toJSON?: unknown;
}

/**
 * What stands for an object that is neither plain nor a plain array: a primitive (`undefined` too), a valid value
 * of an extended type, an array, or an object whose own enumerable members count. Refuses what would lose its content.
 */
export function resolveObject(value: object, key: string | number): unknown {
  let resolved: unknown = bsonMode.isOn ? fromBson(value) : value;
  let type = extendedTypeOf(resolved);
  const { toJSON } = value as WithToJson;
  if (typeof toJSON === 'function' && type === undefined && resolved === value) {
    resolved = toJSON.call(value, String(key));
    type = extendedTypeOf(resolved);
  }
  if (typeof resolved !== 'object' || resolved === null || Array.isArray(resolved)) return resolved;
  if (type !== undefined) {
    if (type.problemOf?.(resolved) !== undefined) throw unstorable(resolved);
    return resolved;
  }
  if (isBoxedPrimitive(resolved)) return resolved.valueOf();
  if (hidesItsContent(resolved)) throw unstorable(resolved);
  return resolved;
}

/** Whether storing an object's own enumerable fields would lose what it holds. */
export function hidesItsContent(value: object): boolean {
  return (
    isOpaque(value) ||
    // A Blob, a Headers or an instance with getters alone would be stored as {}.
    (Object.keys(value).length === 0 &&
      (typeName(value) !== 'Object' || inheritedMembers(value).some(({ get }) => get)))
  );
}

/**
 * Assigns an own member. A plain assignment to `__proto__` would change the prototype, and one to `toString` fails in
 * a program that has frozen the prototype.
 */
export function setOwn(object: Record<string, unknown>, name: string, value: unknown): void {
  try {
    if (name !== '__proto__') {
      object[name] = value;
      return;
    }
  } catch {
    // Defining works there, or throws in its turn where the object itself is frozen.
  }
  Object.defineProperty(object, name, { value, writable: true, enumerable: true, configurable: true });
}
