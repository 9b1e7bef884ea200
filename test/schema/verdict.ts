import { expect } from 'vitest';
import { walk } from '../../src/index.js';

/** The verdict on a value, which `isValid`, `validate` and the event validator must share. */
export function verdict(compiled, value): boolean {
  const validator = compiled.validator();
  walk(value, validator);
  expect(compiled.isValid(value)).toBe(validator.valid);
  expect(compiled.validate(value)).toEqual(validator.violation);
  return validator.valid;
}

export function errorOf(action: () => unknown) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error('Nothing was thrown');
}

export function nest(depth: number, innermost: unknown, wrap: (inner: unknown) => unknown = (inner) => [inner]) {
  let value = innermost;
  for (let level = 0; level < depth; level++) value = wrap(value);
  return value;
}
