import { MAX_DEPTH } from '../../../storage/limits.js';
import { isBoxedPrimitive } from '../../../storage/platform/index.js';
import { cloneable } from '../../extended/cloning.js';
import { fromBson } from '../../extended/from-bson.js';
import { extendedTypeOf } from '../../extended/table.js';
import { typeIdOf } from '../../extended/value.js';
import { checkExpandedSize } from '../../json/value/expanded-size.js';
import { inheritedMembers, lossIn, typeName } from '../../json/value/members.js';
import { hidesItsContent, Refusal, setOwn } from '../../json/value/value.js';
import { Pointer } from '../../pointer/pointer.js';
import { rememberedPositions } from '../../query/arguments/remembered.js';
import type { Description, Instance, Patch } from './stand-ins.js';

type Fields = Record<string, unknown>;

/** The engine rejects a value long before this depth, and structured cloning still has stack to spare. */
const CUT_DEPTH = MAX_DEPTH + 100;

/** Strings and bytes are copied each time they occur. An argument with more of them than this is measured. */
const BYTES_BEFORE_MEASURING = 16 * 2 ** 20;

/** A function among the arguments, and the key that it stood under. */
export type Callback = [key: string | number, run: (...args: unknown[]) => unknown];

/**
 * Copies the arguments of one call, at the call. Getters and `toJSON` run here, once, and later changes to the caller's
 * objects have no effect. What the engine would reject is described, and the worker rejects it. Only a value that is too
 * large to send is rejected here.
 */
export class Capture {
  patches: Patch[] | undefined = undefined;
  callbacks: Callback[] | undefined = undefined;
  /** Keeps cycles and shared subtrees as they are, so that a small argument cannot become a huge copy. */
  private copies: Map<object, object> | undefined = undefined;
  private isDocument = false;
  /** The arguments, or the one document of many, being copied. */
  private root: unknown = undefined;
  private byteCount = 0;

  constructor(private readonly takesBson = false) {}

  arguments(callName: string, args: readonly unknown[]): unknown[] {
    this.isDocument = callName === 'insert' || callName === 'insertMany';
    const [first, second] = args;
    const copy: unknown[] = [];
    this.root = this.isDocument ? first : args;
    if (!this.isDocument) {
      for (let index = 0; index < args.length; index++) copy.push(this.value(args[index], copy, index, 0));
      return copy;
    }
    copy.push(callName === 'insertMany' && isIterable(first) ? this.documents(first) : this.value(first, copy, 0, 0));
    // `map` and `forEach` add the whole list as a third argument, which must not be copied for each element.
    if (second !== undefined && second !== first) copy.push(this.value(second, copy, 1, 0));
    return copy;
  }

  private documents(values: Iterable<unknown>): unknown[] {
    const copy: unknown[] = [];
    for (const value of values) {
      // A generator may yield one object many times, and change it in between.
      this.copies = undefined;
      this.root = value;
      this.byteCount = 0;
      copy.push(this.value(value, copy, copy.length, 0));
      // The call fails here, and the rest of a sparse array could be very long.
      if (value === undefined) break;
    }
    return copy;
  }

  /** Returns what to put under `key` of `holder`. A level costs three frames, so that `CUT_DEPTH` fits the stack. */
  private value(value: unknown, holder: object, key: string | number, depth: number): unknown {
    if (typeof value !== 'object' || value === null) return this.primitive(value, holder, key);
    const converted = this.takesBson ? fromBson(value) : value;
    if (converted !== value) return this.value(converted, holder, key, depth);
    const { toJSON } = value as Fields;
    if (typeof toJSON !== 'function' || isBuiltIn(value)) return this.object(value, holder, key, depth);
    const resolved: unknown = toJSON.call(value, depth === 0 ? '' : String(key));
    const result: [unknown] = [undefined];
    const isObject = typeof resolved === 'object' && resolved !== null;
    result[0] = isObject ? this.object(resolved, result, 0, depth) : this.primitive(resolved, result, 0);
    return this.describe(holder, key, { type: 'toJSON', result });
  }

  private primitive(value: unknown, holder: object, key: string | number): unknown {
    if (typeof value === 'string') this.countBytes(value.length);
    if (typeof value === 'symbol') return this.describe(holder, key, { type: 'symbol' });
    if (typeof value !== 'function') return value;
    this.callbacks ??= [];
    const index = this.callbacks.push([key, value as Callback[1]]) - 1;
    return this.describe(holder, key, { type: 'function', index });
  }

  private builtIn(value: object, holder: object, key: string | number): unknown {
    const type = extendedTypeOf(value);
    if (type !== undefined) {
      this.countBytes(type.byteLength(value));
      if (typeIdOf(value) === undefined) return type.copy(value);
      return this.describe(holder, key, { type: 'extended', id: type.id, fields: { ...type.copy(value) } });
    }
    return this.describe(holder, key, { type: value instanceof Pointer ? 'pointer' : 'url', text: String(value) });
  }

  private object(value: object, holder: object, key: string | number, depth: number): unknown {
    if (depth > CUT_DEPTH) return this.describe(holder, key, { type: 'tooDeep' });
    const isArray = Array.isArray(value);
    const isPlain = isArray || Object.getPrototypeOf(value) === Object.prototype;
    if (!isPlain && isBuiltIn(value)) return this.builtIn(value, holder, key);
    if (isArray) return this.copies?.get(value) ?? this.elements(value, depth);
    const position = key === 'after' ? rememberedPositions.get(value) : undefined;
    if (position !== undefined)
      return this.describe(holder, key, {
        type: 'entry',
        fields: this.fields(value, depth),
        position: cloneable([position]),
      });
    if (isPlain && (this.isDocument || lossIn(value) === undefined)) return this.fields(value, depth);
    if (isBoxedPrimitive(value) && typeName(value) !== 'Symbol') return value;
    const hidesContent = hidesItsContent(value);
    const fields = hidesContent ? {} : this.fields(value, depth);
    if (!hidesContent && (this.isDocument || (lossIn(value) === undefined && typeName(value) === 'Object')))
      return fields;
    return this.describe(holder, key, describeInstance(value, fields));
  }

  private elements(array: readonly unknown[], depth: number): unknown[] {
    const copy: unknown[] = [];
    this.remember(array, copy);
    for (let index = 0; index < array.length; index++) {
      const element = array[index];
      copy.push(this.value(element, copy, index, depth + 1));
      // A hole is an error anywhere, and the rest of a sparse array could be very long.
      if (element === undefined && !(index in array)) break;
    }
    return copy;
  }

  private fields(object: object, depth: number): object {
    const known = this.copies?.get(object);
    if (known !== undefined) return known;
    const copy: Fields = {};
    let isRemembered = false;
    for (const name of Object.keys(object)) {
      const field = (object as Fields)[name];
      // Most documents are flat and stand alone, and need no map.
      if (!isRemembered && (depth > 0 || typeof field === 'object')) {
        this.remember(object, copy);
        isRemembered = true;
      }
      setOwn(copy, name, this.value(field, copy, name, depth + 1));
    }
    return copy;
  }

  private countBytes(count: number): void {
    const before = this.byteCount;
    this.byteCount += count;
    if (this.byteCount < BYTES_BEFORE_MEASURING || before >= BYTES_BEFORE_MEASURING) return;
    try {
      checkExpandedSize(this.root);
    } catch (error) {
      throw Refusal.toError(error);
    }
  }

  private remember(original: object, copy: object): void {
    this.copies ??= new Map();
    this.copies.set(original, copy);
  }

  private describe(holder: object, key: string | number, description: Description): null {
    this.patches ??= [];
    this.patches.push([holder, key, description]);
    return null;
  }
}

/** The engine knows these classes, and does not use their `toJSON`. */
function isBuiltIn(value: object): boolean {
  return extendedTypeOf(value) !== undefined || value.constructor === URL || value instanceof Pointer;
}

/** Whether a function under this key only hears of something, as `onProgress` does. Its result means nothing. */
export function isListenerKey(key: string | number): boolean {
  return /^on[A-Z]/.test(String(key));
}

export function isIterable(value: unknown): value is Iterable<unknown> {
  return typeof value === 'object' && typeof (value as Iterable<unknown> | null)?.[Symbol.iterator] === 'function';
}

function describeInstance(object: object, fields: object): Instance {
  const inherited = inheritedMembers(object);
  const ofClass = (object.constructor?.name ?? 'Object') === 'Object' ? 'nothing' : 'class';
  return {
    type: 'instance',
    fields,
    tag: typeName(object),
    inherits: inherited.some(({ get }) => get) ? 'getter' : inherited.length > 0 ? 'value' : ofClass,
    hasSymbolKey: Object.getOwnPropertySymbols(object).some((key) => ({}).propertyIsEnumerable.call(object, key)),
    hasHiddenKey: Object.getOwnPropertyNames(object).length > Object.keys(object).length,
  };
}
