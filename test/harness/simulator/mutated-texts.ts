import { deepStrictEqual } from 'node:assert';
import {
  compileRegex,
  compileSchema,
  JsonReader,
  Pointer,
  parse,
  stringify,
  ValueBuilder,
  walk,
} from '../../../src/index.js';
import { Random } from './random.js';
import { REFUSED, unlessRefused } from './refusal.js';
import { randomPointer, randomValue } from './values.js';

const PIECES = [...'{}[]()",:\\/~%#^$*+?|.-019eEubdk<=! é\0\ud800', 'null', '\\u00', '{2,}', '1e999', '(?'];
const PATTERNS = ['^(a|b+)*c?$', '[^a-c\\d]{2,3}\\b', '(?<n>ab)(?=c)|(?<!a)b', '\\p{L}+\\u0061.\\s', '^(?!a-)\\w*?$'];
const SUBJECTS = ['', 'abc', 'a-b', 'xy 12', 'bbc', 'éa. ', 'AB\n'];
const SCHEMAS = [
  '{"type":["object","array"],"properties":{"a":{"$ref":"#"},"b":{"enum":[1,null]}},"required":["a"],"maxItems":3}',
  '{"$defs":{"n":{"minimum":0,"multipleOf":0.01}},"anyOf":[{"$ref":"#/$defs/n"},{"pattern":"^1"}],"not":{"const":9}}',
  '{"prefixItems":[{"maxLength":9}],"contains":{"type":"number"},"uniqueItems":true,"unevaluatedItems":{"minimum":1}}',
  '{"if":{"minProperties":2},"then":{"propertyNames":{"pattern":"a|b"}},"patternProperties":{"^n":false},"oneOf":[{}]}',
];

type Target = (random: Random) => readonly [input: string, examine: () => boolean];

/** Each takes a mutated text and returns whether it was accepted. An independent reading must agree, where one exists. */
const TARGETS: Record<string, Target> = {
  JSON(random) {
    const bytes = Buffer.from(mutated(random, stringify(randomValue(random, 6)).slice(0, 400)));
    const text = bytes.toString();
    const cut = random.below(bytes.length + 1);
    const examine = (): boolean => {
      const whole = unlessRefused(() => parse(text, { bigIntegers: 'number' }));
      const builder = new ValueBuilder();
      const inChunks = unlessRefused(() => {
        const reader = new JsonReader(builder, { bigIntegers: 'number', encoding: 'utf-8' });
        reader.write(bytes.subarray(0, cut));
        reader.write(bytes.subarray(cut));
        reader.end();
        return builder.value;
      });
      deepStrictEqual(inChunks, whole);
      // A number that overflows is refused, even in a member that a later one of the same name replaces.
      if (whole !== REFUSED || !/[eE]\+?\d{3}/.test(text))
        deepStrictEqual(
          whole,
          natively(() => JSON.parse(text)),
        );
      return whole !== REFUSED;
    };
    return [text, examine];
  },
  pointer(random) {
    const value = randomValue(random, 10);
    const sound = Pointer.parse(randomPointer(random, value, []));
    const text = mutated(random, random.pick(['', '#']) + sound.toString());
    const examine = (): boolean => {
      const pointer = unlessRefused(() => Pointer.parse(text));
      if (pointer === REFUSED) return false;
      deepStrictEqual(Pointer.parse(pointer.toString()).tokens, pointer.tokens);
      const changed = unlessRefused(() => pointer.set(value, 'mark'));
      const appends = pointer.tokens.some(({ name }) => name === '-');
      if (changed !== REFUSED && !appends) deepStrictEqual(pointer.get(changed), 'mark');
      return true;
    };
    return [text, examine];
  },
  regex(random) {
    const source = mutated(random, random.pick(PATTERNS));
    const flags = random.pick(['u', 'iu', 'mu', 'su']);
    const examine = (): boolean => {
      const regex = unlessRefused(() => compileRegex(source, flags));
      const native = natively(() => new RegExp(source, flags));
      if (regex === REFUSED) return false;
      const answers = SUBJECTS.map((subject) => regex.test(subject));
      if (native !== REFUSED) deepStrictEqual(answers, SUBJECTS.map(native.test, native));
      return true;
    };
    return [source, examine];
  },
  schema(random) {
    const text = mutatedSchema(random);
    const values = random.list(8, () => randomValue(random, random.below(5)));
    const examine = (): boolean => {
      const schema = unlessRefused(() => compileSchema(JSON.parse(text)));
      if (schema === REFUSED) return false;
      for (const value of values) {
        const validator = schema.validator();
        walk(value, validator);
        deepStrictEqual([schema.isValid(value), schema.validate(value) === null], [validator.valid, validator.valid]);
      }
      return true;
    };
    return [text, examine];
  },
};

/** Feeds mutated text to every parser. Returns how many inputs each accepted. */
export function mutateTexts(seed: number, roundCount: number): Record<string, number> {
  const random = new Random(seed);
  const accepted: Record<string, number> = {};
  for (const [name, target] of Object.entries(TARGETS)) {
    accepted[name] = 0;
    for (let round = 0; round < roundCount; round++) {
      const [input, examine] = target(random);
      try {
        if (examine()) accepted[name]++;
      } catch (cause) {
        throw new Error(`The ${name} ${JSON.stringify(input)} was mishandled`, { cause });
      }
    }
  }
  return accepted;
}

function mutated(random: Random, original: string): string {
  let text = original;
  for (let count = 1 + random.size(4); count > 0; count--) {
    const [at, from] = [random.below(text.length + 1), random.below(text.length)];
    const piece = random.pick(['', random.pick(PIECES), text.slice(from, from + random.size(12))]);
    text = text.slice(0, at) + piece + text.slice(at + random.below(3));
  }
  return text;
}

/** Changed text is rarely JSON, so this swaps values: for a part of another schema, a reference or anything at all. */
function mutatedSchema(random: Random): string {
  const [schema, donor] = random.list(2, () => JSON.parse(random.pick(SCHEMAS)));
  const part = Pointer.parse(randomPointer(random, donor, []));
  const reference = { $ref: `#${randomPointer(random, schema, [])}` };
  const value = random.pick([part.get(donor) ?? -1, reference, mutated(random, '#/a'), randomValue(random, 2)]);
  const place = random.chance(0.3) ? part : Pointer.parse(randomPointer(random, schema, []));
  const changed = unlessRefused(() => place.set(schema, value));
  return stringify(changed === REFUSED ? schema : changed);
}

function natively<Result>(call: () => Result): Result | typeof REFUSED {
  try {
    return call();
  } catch {
    return REFUSED;
  }
}
