import { excerpt } from '../../json/value/scalar.js';
import { STRING } from '../rules/instance.js';
import type { Check, TextTest } from '../rules/rule.js';
import { hasStoredType } from '../rules/stored-type.js';
import type { Site } from '../rules/violation.js';
import type { Keyword } from './keyword.js';

function countCodePoints(text: string): number {
  let count = 0;
  for (let index = 0; index < text.length; count++) index += (text.codePointAt(index) as number) > 0xffff ? 2 : 1;
  return count;
}

function matching(site: Site, pattern: TextTest): Check<string> {
  return {
    site,
    types: STRING,
    holds: (text) => pattern.test(text),
    code: (text, refer) => `${refer(pattern)}.test(${text})`,
  };
}

// A code point takes one or two code units, so the length alone settles most cases.
export const stringKeywords: readonly Keyword[] = [
  {
    name: 'minLength',
    vocabulary: 'validation',
    read(use, rule) {
      const { site, limit } = use.bound('least', 'character');
      const holds = (text: string): boolean =>
        text.length >= 2 * limit || (text.length >= limit && countCodePoints(text) >= limit);
      rule.checks.push({ site, types: STRING, holds });
    },
  },
  {
    name: 'maxLength',
    vocabulary: 'validation',
    read(use, rule) {
      const { site, limit } = use.bound('most', 'character');
      const holds = (text: string): boolean =>
        text.length <= limit || (text.length <= 2 * limit && countCodePoints(text) <= limit);
      rule.checks.push({ site, types: STRING, holds });
    },
  },
  {
    name: 'pattern',
    vocabulary: 'validation',
    read(use, rule) {
      const source = use.string();
      rule.checks.push(matching(use.site(`match the pattern ${excerpt(source)}`), use.pattern(source)));
    },
  },
  {
    name: 'storedType',
    read(use, rule) {
      const name = use.string();
      const site = use.site(`be stored as the type ${excerpt(name)}`);
      rule.checks.push({ site, types: STRING, holds: (text: string) => hasStoredType(text, name) });
    },
  },
  {
    name: 'format',
    read(use, rule) {
      const name = use.string();
      const format = use.around.format(name);
      if (format) rule.checks.push(matching(use.site(`have the format ${excerpt(name)}`), format));
    },
  },
];
