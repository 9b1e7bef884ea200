import { show } from '../../storage/platform/index.js';
import { typeIdOf } from '../extended/value.js';
import { excerpt } from '../json/value/scalar.js';

const MAX_SHOWN_LENGTH = 400;

/** A user's value as it stands in a message. */
export function shownValue(value: unknown): string {
  if (typeof value === 'string' || typeIdOf(value) !== undefined) return excerpt(String(value));
  const text = show(value);
  return text.length > MAX_SHOWN_LENGTH ? `${text.slice(0, MAX_SHOWN_LENGTH)}…` : text;
}
