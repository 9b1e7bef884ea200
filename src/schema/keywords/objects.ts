import { excerpt } from '../../json/value/scalar.js';
import type { Rule } from '../rules/rule.js';
import type { Keyword, Use } from './keyword.js';

function requireWith(trigger: string, names: Use, rule: Rule): void {
  for (const name of names.names()) {
    const site = names.site(`have the member ${excerpt(name)}, because it has ${excerpt(trigger)}`);
    rule.required.push({ site, name, trigger });
  }
}

export const objectKeywords: readonly Keyword[] = [
  {
    name: 'minProperties',
    vocabulary: 'validation',
    read(use, rule) {
      rule.memberCount.least = use.bound('least', 'member');
    },
  },
  {
    name: 'maxProperties',
    vocabulary: 'validation',
    read(use, rule) {
      rule.memberCount.most = use.bound('most', 'member');
    },
  },
  {
    name: 'required',
    vocabulary: 'validation',
    read(use, rule) {
      if (typeof use.value === 'boolean') throw use.mustBe('an array of names, in the schema of the enclosing object');
      for (const name of use.names()) rule.required.push({ site: use.site(`have the member ${excerpt(name)}`), name });
    },
  },
  {
    name: 'properties',
    vocabulary: 'applicator',
    nests: 'named schemas',
    read(use, rule) {
      for (const [name, member] of use.members()) rule.properties.set(name, member.schema());
    },
  },
  {
    name: 'patternProperties',
    vocabulary: 'applicator',
    nests: 'named schemas',
    read(use, rule) {
      for (const [source, member] of use.members()) {
        rule.patterns.push({ pattern: member.pattern(source), rule: member.schema() });
      }
    },
  },
  {
    name: 'additionalProperties',
    vocabulary: 'applicator',
    nests: 'schemas',
    read(use, rule) {
      rule.otherMembers = use.schemaOrBoolean();
    },
  },
  {
    name: 'unevaluatedProperties',
    since: '2019-09',
    vocabulary: 'unevaluated',
    nests: 'schemas',
    read(use, rule) {
      rule.unevaluatedMembers = use.schema();
    },
  },
  {
    name: 'propertyNames',
    since: '6',
    vocabulary: 'applicator',
    nests: 'schemas',
    read(use, rule) {
      rule.names = { site: use.site('have a name that "propertyNames" allows'), rule: use.schema() };
    },
  },
  {
    name: 'dependentRequired',
    since: '2019-09',
    vocabulary: 'validation',
    read(use, rule) {
      for (const [trigger, names] of use.members()) requireWith(trigger, names, rule);
    },
  },
  {
    name: 'dependentSchemas',
    since: '2019-09',
    vocabulary: 'applicator',
    nests: 'named schemas',
    read(use, rule) {
      for (const [trigger, member] of use.members()) rule.dependents.push({ trigger, rule: member.schema() });
    },
  },
  {
    name: 'dependencies',
    vocabulary: 'applicator',
    nests: 'named schemas',
    read(use, rule) {
      for (const [trigger, member] of use.members()) {
        if (Array.isArray(member.value)) requireWith(trigger, member, rule);
        else rule.dependents.push({ trigger, rule: member.schema() });
      }
    },
  },
];
