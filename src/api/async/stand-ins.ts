// Structured cloning drops `toJSON`, prototypes and symbols, and it fails on functions. So such an argument crosses to
// the worker as a description, from which the worker builds a stand-in: a value that the engine accepts or rejects
// exactly as it would the original. This keeps the rules for values, filters and options in one place.

import { MAX_DEPTH } from '../../../storage/limits.js';
import { type Cloneable, fromClone } from '../../extended/cloning.js';
import { setOwn } from '../../json/value/value.js';
import { Pointer } from '../../pointer/pointer.js';
import { type RememberedPosition, rememberedPositions } from '../../query/arguments/remembered.js';

/** An object that is more than its own enumerable string keys. */
export interface Instance {
  readonly type: 'instance';
  readonly fields: object;
  /** Its name in `Object.prototype.toString`. */
  readonly tag: string;
  readonly inherits: 'getter' | 'value' | 'class' | 'nothing';
  readonly hasSymbolKey: boolean;
  readonly hasHiddenKey: boolean;
}

export type Description =
  | Instance
  | { readonly type: 'toJSON'; readonly result: [unknown] }
  | { readonly type: 'pointer' | 'url'; readonly text: string }
  | { readonly type: 'function'; readonly index: number }
  | { readonly type: 'entry'; readonly fields: object; readonly position: Cloneable<RememberedPosition> }
  | { readonly type: 'extended'; readonly id: number; readonly fields: object }
  | { readonly type: 'symbol' }
  | { readonly type: 'tooDeep' };

/** Where a stand-in belongs. It travels in the same message as the arguments, so `holder` arrives as a part of them. */
export type Patch = [holder: object, key: string | number, description: Description];

/** Calls the caller's function with that index. */
export type Invoke = (functionIndex: number, args: unknown[]) => unknown;

export function applyPatches(patches: readonly Patch[], invoke: Invoke): void {
  const instances = new Set<Instance>();
  for (const [holder, key, description] of patches) {
    if (description.type === 'instance') instances.add(description);
    setOwn(holder as Record<string, unknown>, String(key), standInFor(description, invoke));
  }
  for (const instance of instances) disguise(instance);
}

function standInFor(description: Description, invoke: Invoke): unknown {
  switch (description.type) {
    case 'instance':
      return description.fields;
    case 'entry':
      rememberedPositions.set(description.fields, fromClone(description.position)[0]);
      return description.fields;
    case 'extended':
      return fromClone({ items: [description.fields], instances: [description.fields], ids: [description.id] })[0];
    case 'toJSON':
      return { toJSON: (): unknown => description.result[0] };
    case 'pointer':
      return Pointer.parse(description.text);
    case 'url':
      return new URL(description.text);
    case 'function':
      return (...args: unknown[]): unknown => invoke(description.index, args);
    case 'symbol':
      return Symbol();
    case 'tooDeep':
      return Array.from({ length: MAX_DEPTH }).reduce((inner) => [inner], []);
  }
}

function disguise({ fields, tag, inherits, hasSymbolKey, hasHiddenKey }: Instance): void {
  const { prototype } = class StandIn {};
  if (inherits === 'getter') Object.defineProperty(prototype, 'inherited__', { get: () => null });
  if (inherits === 'value') Object.defineProperty(prototype, 'inherited__', { value: null });
  if (tag !== 'Object') Object.defineProperty(prototype, Symbol.toStringTag, { value: tag });
  if (inherits !== 'nothing' || tag !== 'Object') Object.setPrototypeOf(fields, prototype);
  if (hasSymbolKey) Object.defineProperty(fields, Symbol(), { value: null, enumerable: true });
  if (hasHiddenKey) Object.defineProperty(fields, 'hidden__', { value: null });
}
