/** False under `--disallow-code-generation-from-strings`, where every generated function has a plain twin. */
export const canGenerateCode: boolean = (() => {
  try {
    return new Function('return true')() === true;
  } catch {
    return false;
  }
})();

/** Runs `source` as a function body that sees `scope`. Users' text may enter `source` only through `quote`. */
export function generate<Result>(scope: Record<string, unknown>, source: string): Result {
  return new Function(...Object.keys(scope), `'use strict';${source}`)(...Object.values(scope)) as Result;
}

/** A string literal for generated code. */
export function quote(text: string): string {
  return JSON.stringify(text);
}
