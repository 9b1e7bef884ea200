import { ARRAY, BOOLEAN, FRACTION, INTEGER, NULL, NUMBER, OBJECT, STRING } from '../rules/instance.js';

/** An expression for whether the viewed `value`, whose type is among `known`, has one of `types`. */
export function typeTest(value: string, types: number, known: number): string {
  const wanted = types & known;
  if (wanted === known) return 'true';
  const tests = commonTests(value, wanted);
  const numbers = wanted & NUMBER;
  if (numbers === INTEGER) tests.push(`Number.isInteger(${value})`);
  else if (numbers === FRACTION) tests.push(`typeof ${value}==='number'&&!Number.isInteger(${value})`);
  else if (numbers) tests.push(`typeof ${value}==='number'`);
  if (wanted & ARRAY) tests.push(`typeof ${value}==='object'&&Array.isArray(${value})`);
  if (wanted & OBJECT) tests.push(`typeof ${value}==='object'&&${value}!==null&&!Array.isArray(${value})`);
  if (wanted & INTEGER) tests.push(`typeof ${value}==='bigint'`);
  return `(${tests.join('||') || 'false'})`;
}

/** An expression that is true only if `value`, which is not viewed yet, has one of `types` and is its own view. */
export function plainTest(value: string, types: number): string {
  const tests = commonTests(value, types);
  if (types & NUMBER) {
    tests.push(
      `typeof ${value}==='number'&&${types & FRACTION ? `${value}-${value}===0` : `Number.isInteger(${value})`}`,
    );
  }
  // Arrays and objects each have their own read of `toJSON`, so that V8 meets fewer shapes at either.
  const containers: string[] = [];
  if (types & ARRAY) containers.push(`Array.isArray(${value})&&${value}.toJSON===undefined`);
  if (types & OBJECT) containers.push(`${value}!==null&&${value}.constructor===Object&&${value}.toJSON===undefined`);
  if (containers.length > 0) tests.push(`typeof ${value}==='object'&&(${containers.join('||')})`);
  return `(${tests.join('||') || 'false'})`;
}

function commonTests(value: string, types: number): string[] {
  const tests: string[] = [];
  if (types & STRING) tests.push(`typeof ${value}==='string'`);
  if (types & BOOLEAN) tests.push(`typeof ${value}==='boolean'`);
  if (types & NULL) tests.push(`${value}===null`);
  return tests;
}
