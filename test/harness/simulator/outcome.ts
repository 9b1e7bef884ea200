import { inspect, isDeepStrictEqual } from 'node:util';
import { PagechainError } from '../../../src/index.js';

type Outcome = { value: unknown } | { refusal: string };

/** Nothing damages the store here, so `CORRUPT` is a fault like any other error. */
export function outcomeOf(call: () => unknown): Outcome {
  try {
    return { value: call() };
  } catch (error) {
    if (error instanceof PagechainError && error.code !== 'CORRUPT') return { refusal: error.code };
    throw error;
  }
}

export function requireSame(subject: string, actual: unknown, expected: unknown): void {
  if (isDeepStrictEqual(actual, expected) && orderOf(actual) === orderOf(expected)) return;
  const show = (value: unknown): string => inspect(value, { depth: 6, maxArrayLength: 10, maxStringLength: 200 });
  throw new Error(`${subject} gave\n${show(actual)}\nand the model\n${show(expected)}`);
}

/** The names of all members, in order, which deep equality does not look at. */
function orderOf(value: unknown): string {
  if (typeof value !== 'object' || value === null || value instanceof Uint8Array) return '';
  if (Array.isArray(value)) return value.map(orderOf).join('');
  return `${Object.keys(value)}:${Object.values(value).map(orderOf).join('')}`;
}
