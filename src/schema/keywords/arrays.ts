import type { Keyword } from './keyword.js';

const MATCH = '"contains" element';

export const arrayKeywords: readonly Keyword[] = [
  {
    name: 'minItems',
    vocabulary: 'validation',
    read(use, rule) {
      rule.elementCount.least = use.bound('least', 'element');
    },
  },
  {
    name: 'maxItems',
    vocabulary: 'validation',
    read(use, rule) {
      rule.elementCount.most = use.bound('most', 'element');
    },
  },
  {
    name: 'uniqueItems',
    vocabulary: 'validation',
    read(use, rule) {
      if (use.boolean()) rule.unique = use.site('have no two equal elements');
    },
  },
  {
    name: 'items',
    until: '2019-09',
    vocabulary: 'applicator',
    nests: 'schemas',
    read(use, rule) {
      if (Array.isArray(use.value)) rule.prefix = use.elements().map((element) => element.schema());
      else rule.otherElements = use.schema();
    },
  },
  {
    name: 'additionalItems',
    until: '2019-09',
    vocabulary: 'applicator',
    nests: 'schemas',
    read(use, rule) {
      const others = use.schemaOrBoolean();
      if (Array.isArray(use.around.sibling('items')?.value)) rule.otherElements = others;
    },
  },
  {
    name: 'prefixItems',
    since: '2020-12',
    vocabulary: 'applicator',
    nests: 'schemas',
    read(use, rule) {
      rule.prefix = use.schemas();
    },
  },
  {
    name: 'items',
    since: '2020-12',
    vocabulary: 'applicator',
    nests: 'schemas',
    read(use, rule) {
      if (Array.isArray(use.value)) throw use.mustBe('one schema; a list of them goes in "prefixItems"', '7');
      rule.otherElements = use.schema();
    },
  },
  {
    name: 'unevaluatedItems',
    since: '2019-09',
    vocabulary: 'unevaluated',
    nests: 'schemas',
    read(use, rule) {
      rule.unevaluatedElements = use.schema();
    },
  },
  {
    name: 'contains',
    since: '6',
    vocabulary: 'applicator',
    nests: 'schemas',
    read(use, rule) {
      const one = { limit: 1, site: use.site('have an element that matches "contains"') };
      rule.contains = {
        rule: use.schema(),
        least: use.around.sibling('minContains')?.bound('least', MATCH) ?? one,
        most: use.around.sibling('maxContains')?.bound('most', MATCH),
        evaluates: use.around.draft === '2020-12',
      };
    },
  },
  { name: 'minContains', since: '2019-09', vocabulary: 'validation', read: (use) => use.count() },
  { name: 'maxContains', since: '2019-09', vocabulary: 'validation', read: (use) => use.count() },
];
