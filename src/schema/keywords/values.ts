import { quote } from '../../shared/codegen.js';
import { canonicalText, sameValue, scalarKey } from '../rules/equality.js';
import {
  ANY,
  ARRAY,
  BOOLEAN,
  CONTAINER,
  INTEGER,
  NULL,
  NUMBER,
  OBJECT,
  type Scalar,
  STRING,
  typeOf,
} from '../rules/instance.js';
import type { Check } from '../rules/rule.js';
import type { Keyword, Use } from './keyword.js';

const TYPES = new Map<unknown, { mask: number; noun: string }>([
  ['null', { mask: NULL, noun: 'null' }],
  ['boolean', { mask: BOOLEAN, noun: 'a boolean' }],
  ['integer', { mask: INTEGER, noun: 'an integer' }],
  ['number', { mask: NUMBER, noun: 'a number' }],
  ['string', { mask: STRING, noun: 'a string' }],
  ['array', { mask: ARRAY, noun: 'an array' }],
  ['object', { mask: OBJECT, noun: 'an object' }],
]);

/** Past this many, a look-up in a set is quicker than a row of comparisons. */
const MAX_COMPARED_VALUES = 24;

/** A message spells the values out up to this length. */
const MAX_SHOWN_LENGTH = 160;

function oneOfValues(use: Use, values: readonly unknown[]): Check<unknown> {
  const containers = values.filter((value) => typeOf(value) & CONTAINER);
  const scalars = values.filter((value) => !(typeOf(value) & CONTAINER)) as Scalar[];
  const keys = new Set(scalars.map(scalarKey));
  const holds = (value: unknown): boolean => {
    if (typeof value !== 'object' || value === null) return keys.has(scalarKey(value as Scalar));
    for (const container of containers) if (sameValue(container, value, 0)) return true;
    return false;
  };
  const listed = values.map((value) => canonicalText(value, 0)).join(', ');
  const isShown = listed.length > 0 && listed.length <= MAX_SHOWN_LENGTH;
  const named = values.length === 1 ? listed : `one of ${listed}`;
  return {
    site: use.site(`be ${isShown ? named : `a value that "${use.keyword}" names`}`),
    types: ANY,
    holds,
    code(value, refer) {
      const call = `${refer(holds)}(${value})`;
      if (keys.size > MAX_COMPARED_VALUES || [...keys].some((key) => typeof key === 'bigint')) return call;
      const tests = [...keys].map((key) => `${value}===${typeof key === 'string' ? quote(key) : refer(key)}`);
      if (containers.length > 0) tests.push(`typeof ${value}==='object'&&${call}`);
      return tests.join('||') || 'false';
    },
    containerTexts: new Set(containers.map((container) => canonicalText(container, 0))),
  };
}

/** The keywords for values of any type. */
export const valueKeywords: readonly Keyword[] = [
  {
    name: 'type',
    vocabulary: 'validation',
    read(use, rule) {
      const isList = Array.isArray(use.value);
      if (isList && use.names().length === 0) throw use.mustBe('a type, or an array of at least one');
      const types = (isList ? use.elements() : [use]).map((name) => {
        const type = TYPES.get(name.value);
        if (!type) throw name.mustBe(`one of the types "${[...TYPES.keys()].join('", "')}"`);
        return type;
      });
      rule.types = types.reduce((union, { mask }) => union | mask, 0);
      rule.typeSite = use.site(`be ${types.map(({ noun }) => noun).join(' or ')}`);
    },
  },
  {
    name: 'enum',
    vocabulary: 'validation',
    read(use, rule) {
      const values = use.elements().map(({ value }) => value);
      rule.checks.push(oneOfValues(use, values));
    },
  },
  {
    name: 'const',
    since: '6',
    vocabulary: 'validation',
    read: (use, rule) => rule.checks.push(oneOfValues(use, [use.value])),
  },
];
