import type { Keyword, Use } from './keyword.js';

/** Definitions apply to nothing, but a fault in one should show now. Those of remote schemas wait for a reference. */
function readDefinitions(use: Use): void {
  for (const [, definition] of use.members()) if (use.around.isOwn) definition.schema();
}

function checkAnchor(use: Use): void {
  if (!/^[A-Za-z_][\w.:-]*$/.test(use.string())) throw use.mustBe('a name that starts with a letter, without "#"');
}

/** References, and keywords that only name or describe. The library reads the names when it takes a schema in. */
export const coreKeywords: readonly Keyword[] = [
  { name: '$ref', read: (use, rule) => rule.all.push(use.around.reference(use, false)) },
  { name: '$dynamicRef', since: '2020-12', read: (use, rule) => rule.all.push(use.around.reference(use, true)) },
  {
    name: '$recursiveRef',
    since: '2019-09',
    until: '2019-09',
    read(use, rule) {
      if (use.value !== '#') throw use.mustBe('"#"');
      rule.all.push(use.around.reference(use, true));
    },
  },
  {
    name: '$recursiveRef',
    since: '2020-12',
    read(use) {
      // Passing over it, as over an unknown keyword, would let anything through.
      throw use.mustBe('written as "$dynamicRef"', '2019-09');
    },
  },
  { name: '$anchor', since: '2019-09', read: checkAnchor },
  { name: '$dynamicAnchor', since: '2020-12', read: checkAnchor },
  { name: '$recursiveAnchor', since: '2019-09', until: '2019-09', read: (use) => use.boolean() },
  { name: '$defs', nests: 'named schemas', read: readDefinitions },
  { name: 'definitions', nests: 'named schemas', read: readDefinitions },
  { name: 'title', read: (use) => use.string() },
  { name: 'description', read: (use) => use.string() },
  { name: '$comment', since: '7', read: (use) => use.string() },
  { name: 'examples', since: '6', read: (use) => use.elements() },
  { name: 'readOnly', since: '7', read: (use) => use.boolean() },
  { name: 'writeOnly', since: '7', read: (use) => use.boolean() },
  { name: 'deprecated', since: '2019-09', read: (use) => use.boolean() },
  { name: 'contentEncoding', since: '7', read: (use) => use.string() },
  { name: 'contentMediaType', since: '7', read: (use) => use.string() },
  { name: 'contentSchema', since: '2019-09', nests: 'schemas', read: (use) => use.schema() },
];
