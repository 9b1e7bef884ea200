import { multipleTest } from '../rules/decimal.js';
import { NUMBER } from '../rules/instance.js';
import type { Check } from '../rules/rule.js';
import type { Keyword, Use } from './keyword.js';

type Numeric = number | bigint;

const COMPARISONS = {
  '>=': { words: 'at least', compare: (value: Numeric, limit: Numeric) => value >= limit },
  '>': { words: 'greater than', compare: (value: Numeric, limit: Numeric) => value > limit },
  '<=': { words: 'at most', compare: (value: Numeric, limit: Numeric) => value <= limit },
  '<': { words: 'less than', compare: (value: Numeric, limit: Numeric) => value < limit },
};

type Operator = keyof typeof COMPARISONS;

function comparison(use: Use, operator: Operator): Check<Numeric> {
  const limit = use.number();
  const { words, compare } = COMPARISONS[operator];
  return {
    site: use.site(`be ${words} ${limit}`),
    types: NUMBER,
    holds: (value) => compare(value, limit),
    code: (value, refer) => `${value}${operator}${refer(limit)}`,
  };
}

/** A limit and its exclusive twin, which in draft 4 is a flag on the limit and later a limit of its own. */
function limitKeywords(name: string, twin: string, inclusive: Operator, exclusive: Operator): Keyword[] {
  return [
    {
      name,
      vocabulary: 'validation',
      read(use, rule) {
        rule.checks.push(comparison(use, use.around.sibling(twin)?.value === true ? exclusive : inclusive));
      },
    },
    {
      name: twin,
      until: '4',
      read(use) {
        if (typeof use.value === 'number') throw use.mustBe('true or false', '7');
        if (use.boolean() && !use.around.sibling(name)) throw use.mustBe(`accompanied by "${name}"`);
      },
    },
    {
      name: twin,
      since: '6',
      vocabulary: 'validation',
      read(use, rule) {
        if (typeof use.value === 'boolean') throw use.mustBe('a number', '4');
        rule.checks.push(comparison(use, exclusive));
      },
    },
  ];
}

export const numberKeywords: readonly Keyword[] = [
  ...limitKeywords('minimum', 'exclusiveMinimum', '>=', '>'),
  ...limitKeywords('maximum', 'exclusiveMaximum', '<=', '<'),
  {
    name: 'multipleOf',
    vocabulary: 'validation',
    read(use, rule) {
      const divisor = use.number();
      if (divisor <= 0) throw use.mustBe('greater than 0');
      rule.checks.push({ site: use.site(`be a multiple of ${divisor}`), types: NUMBER, holds: multipleTest(divisor) });
    },
  },
];
