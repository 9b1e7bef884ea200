/** Any part of a value, at any depth. */
type Blank<Value> = Value extends (...args: never[]) => unknown
  ? Value
  : Value extends readonly (infer Element)[]
    ? readonly Blank<Element>[]
    : Value extends object
      ? { readonly [Name in keyof Value]?: Blank<Value[Name]> }
      : Value;

const pinned: object[] = [];

/**
 * Keeps one blank instance of a class for good. When a garbage collection finds no instance, V8 drops the hidden class
 * and all code that it compiled for it. Between two queries there is none, and the next would run five times as long.
 * `blanks` are the parts of the arguments that the constructor reads.
 */
export function pinHiddenClass<Arguments extends unknown[], Instance extends object>(
  type: new (...args: Arguments) => Instance,
  ...blanks: NoInfer<{ [Position in keyof Arguments]?: Blank<Arguments[Position]> }>
): Instance {
  const instance: Instance = Reflect.construct(type, blanks);
  pinned.push(instance);
  return instance;
}
