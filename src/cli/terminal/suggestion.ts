import { excerpt } from '../../json/value/scalar.js';
import { nearestName } from '../../shared/nearest-name.js';
import { Refusal } from './failure.js';

const MAX_LISTED = 10;

export function missingCollection(name: string, names: readonly string[]): string {
  return `There is no collection ${excerpt(name)}. ${suggestion(name, names) ?? `Choose one with -c: ${listOf(names)}`}`;
}

/** Asks after the one of `names` that `name` most resembles, if it resembles any. */
export function suggestion(name: string, names: readonly string[]): string | undefined {
  const nearest = nearestName(name, names);
  return nearest?.isNear ? `Did you mean ${excerpt(nearest.name)}?` : undefined;
}

function listOf(names: readonly string[]): string {
  const listed = names.slice(0, MAX_LISTED).map(excerpt).join(', ');
  return names.length > MAX_LISTED ? `${listed} and ${names.length - MAX_LISTED} more` : listed;
}

export function missing(kind: string, name: string, names: readonly string[]): Refusal {
  return new Refusal(
    `There is no ${kind} ${excerpt(name)}. ${suggestion(name, names) ?? '"pagechain stats" lists them'}`,
  );
}
