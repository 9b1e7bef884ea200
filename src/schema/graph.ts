import { PagechainError } from '../../storage/errors.js';
import type { Members } from '../json/value/members.js';
import { type Surroundings, Use } from './keywords/keyword.js';
import { keywordOf } from './keywords/table.js';
import { isOnlyReference, type Library, type Place, type Resource } from './library.js';
import { isObject } from './rules/instance.js';
import { innermostFirst, inPlaceRules, Rule, type TextTest } from './rules/rule.js';
import { splitFragment } from './rules/uri.js';
import { invalidSchema } from './rules/violation.js';

/** Dynamic references can ask for a number of copies that is exponential in the size of the schema. */
const MAX_RULE_COPIES = 100_000;

/**
 * What dynamic references mean at some point of a validation: for each name, the outermost anchor passed so far.
 * A schema gets one rule for each scope it is reached in, so no reference is left to follow at run time.
 */
interface Scope {
  readonly anchors: ReadonlyMap<string, Place>;
  readonly rules: Map<Place, Rule>;
  readonly inner: Map<Resource, Scope>;
}

/** Compiles the library's root and all it leads to. */
export function buildRules(library: Library, formats: ReadonlyMap<string, TextTest>): Rule {
  for (;;) {
    const contested = library.contestedAnchors();
    const root = new RuleGraph(library, formats, contested).build();
    // Building loads remote schemas, whose anchors may contest more names.
    if (library.contestedAnchors().size === contested.size) return root;
  }
}

class RuleGraph {
  private readonly entries: { rule: Rule; place: Place; scope: Scope }[] = [];
  private readonly compiledPlaces = new Set<Place>();

  constructor(
    private readonly library: Library,
    private readonly formats: ReadonlyMap<string, TextTest>,
    private readonly contested: ReadonlySet<string>,
  ) {}

  build(): Rule {
    const root = this.ruleOf(this.library.root, newScope(new Map()));
    // Filling a rule adds entries, so a chain of references costs no stack.
    for (const { rule, place, scope } of this.entries) {
      if (isObject(place.schema)) this.fill(rule, place.schema, place, scope);
      else if (place.schema === false) forbid(rule, place);
    }
    const rules = this.entries.map(({ rule }) => rule);
    innermostFirst(rules, inPlaceRules, ({ pointer }) => {
      throw invalidSchema(pointer, 'refers back to itself without going into a member or an element. Break the loop');
    });
    return root;
  }

  private ruleOf(place: Place, outer: Scope): Rule {
    const scope = enter(outer, place.resource, this.contested);
    let rule = scope.rules.get(place);
    if (!rule) {
      rule = new Rule(place.pointer);
      scope.rules.set(place, rule);
      if (this.entries.push({ rule, place, scope }) - this.compiledPlaces.add(place).size > MAX_RULE_COPIES) {
        const message = 'The dynamic anchors of the schema combine in too many ways. Use "$ref" for some';
        throw new PagechainError('LIMIT', message, { pointer: place.pointer });
      }
    }
    return rule;
  }

  private fill(rule: Rule, schema: Members, place: Place, scope: Scope): void {
    const { dialect, pointer } = place;
    const useOf = (name: string): Use => new Use(name, schema[name], `${pointer}/${name}`, around);
    const around: Surroundings = {
      draft: dialect.draft,
      isOwn: pointer === '' || pointer.startsWith('/'),
      sibling: (name) => (Object.hasOwn(schema, name) && keywordOf(dialect, name) ? useOf(name) : undefined),
      subschema: (at) => this.ruleOf(this.library.at(at), scope),
      format: (name) => this.formats.get(name),
      reference: (use, isDynamic) => {
        const target = this.library.find(use.string(), place, use.pointer);
        const [, anchor] = splitFragment(use.string());
        const isOverridable = isDynamic && target.resource.dynamicAnchors.get(anchor) === target;
        return this.ruleOf((isOverridable && scope.anchors.get(anchor)) || target, scope);
      },
    };
    const names = isOnlyReference(schema, dialect.draft) ? ['$ref'] : Object.keys(schema);
    for (const name of names) keywordOf(dialect, name)?.read(useOf(name), rule);
  }
}

function forbid(rule: Rule, { holder, pointer }: Place): void {
  const isApplied = holder !== undefined && holder !== '$defs' && holder !== 'definitions';
  rule.types = 0;
  rule.typeSite = isApplied
    ? { keyword: holder, pointer, demand: `not be there: "${holder}" allows nothing in its place` }
    : { keyword: 'false', pointer, demand: 'not be there: the schema allows nothing in its place' };
}

function newScope(anchors: ReadonlyMap<string, Place>): Scope {
  return { anchors, rules: new Map(), inner: new Map() };
}

function enter(outer: Scope, resource: Resource, contested: ReadonlySet<string>): Scope {
  let scope = outer.inner.get(resource);
  if (!scope) {
    const added = [...resource.dynamicAnchors].filter(([name]) => contested.has(name));
    const anchors = new Map([...added, ...outer.anchors]);
    scope = anchors.size === outer.anchors.size ? outer : newScope(anchors);
    outer.inner.set(resource, scope);
  }
  return scope;
}
