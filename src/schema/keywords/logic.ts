import type { Keyword } from './keyword.js';

const APPLICATOR = { vocabulary: 'applicator', nests: 'schemas' } as const;

/** The keywords that combine schemas for one and the same value. */
export const logicKeywords: readonly Keyword[] = [
  {
    name: 'allOf',
    ...APPLICATOR,
    read(use, rule) {
      for (const part of use.schemas()) rule.all.push(part);
    },
  },
  {
    name: 'anyOf',
    ...APPLICATOR,
    read(use, rule) {
      const site = use.site('match at least one of the schemas in "anyOf"');
      rule.choices.push({ site, branches: use.schemas(), least: 1, most: Infinity });
    },
  },
  {
    name: 'oneOf',
    ...APPLICATOR,
    read(use, rule) {
      const site = use.site('match exactly one of the schemas in "oneOf"');
      rule.choices.push({ site, branches: use.schemas(), least: 1, most: 1 });
    },
  },
  {
    name: 'not',
    ...APPLICATOR,
    read(use, rule) {
      rule.choices.push({
        site: use.site('not match the schema in "not"'),
        branches: [use.schema()],
        least: 0,
        most: 0,
      });
    },
  },
  {
    name: 'if',
    since: '7',
    ...APPLICATOR,
    read(use, rule) {
      const [whenTrue, whenFalse] = ['then', 'else'].map((name) => use.around.sibling(name)?.schema());
      rule.condition = { test: use.schema(), whenTrue, whenFalse };
    },
  },
  { name: 'then', since: '7', ...APPLICATOR, read: (use) => use.schema() },
  { name: 'else', since: '7', ...APPLICATOR, read: (use) => use.schema() },
];
