import type { Members } from '../json/value/members.js';
import { excerpt } from '../json/value/scalar.js';
import { escapeToken } from '../json/value/value.js';
import { Pointer } from '../pointer/pointer.js';
import { copyDocument } from './document.js';
import { keywordOf } from './keywords/table.js';
import {
  type Dialect,
  type Draft,
  draftAdvice,
  isAtLeast,
  officialDialect,
  officialMetaSchema,
  officialVocabularies,
} from './rules/dialect.js';
import { isObject } from './rules/instance.js';
import { resolveUri, splitFragment } from './rules/uri.js';
import { invalidSchema } from './rules/violation.js';

/** Gives the schema at a URI, or `undefined`. */
export type Resolve = (uri: string) => unknown;

/** A schema with a URI of its own, against which the references inside it are resolved. */
export interface Resource {
  readonly uri: string;
  readonly pointer: string;
  readonly anchors: Map<string, Place>;
  /** `$recursiveAnchor` is here under the empty name, which is the fragment that `$recursiveRef` has. */
  readonly dynamicAnchors: Map<string, Place>;
}

/** A schema where it stands. */
export interface Place {
  readonly schema: unknown;
  /** A JSON Pointer; in a remote document, after its URI and a `#`. */
  readonly pointer: string;
  /** The keyword that it stands under. */
  readonly holder: string | undefined;
  readonly resource: Resource;
  readonly dialect: Dialect;
}

/** Up to draft 7, a `$ref` hides the keywords beside it. */
export function isOnlyReference(schema: Members, draft: Draft): boolean {
  return !isAtLeast(draft, '2019-09') && Object.hasOwn(schema, '$ref');
}

/** The caller's schema and the documents it refers to, with every subschema, identifier and anchor in them. */
export class Library {
  readonly root: Place;
  /** What `resolve` gave, by the URI it was asked for. */
  readonly remotes = new Map<string, unknown>();
  private readonly places = new Map<string, Place>();
  private readonly resources = new Map<string, Resource>();

  constructor(
    schema: unknown,
    draft: Draft,
    private readonly resolve: Resolve | undefined,
  ) {
    this.root = this.addDocument(copyDocument(schema, ''), '', { draft });
  }

  /** The subschema at a pointer where a keyword has one. */
  at(pointer: string): Place {
    return this.places.get(pointer) as Place;
  }

  /** The target of a reference that stands at `pointer`, inside `from`. */
  find(reference: string, from: Place, pointer: string): Place {
    const [relative, fragment] = splitFragment(reference);
    const uri = resolveUri(from.resource.uri, relative);
    const resource = relative === '' ? from.resource : (this.resources.get(uri) ?? this.load(uri, from, pointer));
    const target = resource && this.inside(resource, fragment);
    if (target) return target;
    let advice = 'Correct the reference';
    if (!resource) advice = `Pass a "resolve" option that returns the schema for ${excerpt(uri)}`;
    if (this.hasDraft4Ids()) advice += `. It has "id" for "$id". ${draftAdvice(from.dialect.draft, '4')}`;
    throw invalidSchema(pointer, `refers to ${excerpt(reference)}, where there is no schema. ${advice}`);
  }

  /** The names of dynamic anchors that several resources have. Any other can only mean one schema. */
  contestedAnchors(): Set<string> {
    const seen = new Set<string>();
    const contested = new Set<string>();
    for (const { dynamicAnchors } of new Set(Array.from(this.places.values(), ({ resource }) => resource))) {
      for (const name of dynamicAnchors.keys()) (seen.has(name) ? contested : seen).add(name);
    }
    return contested;
  }

  private hasDraft4Ids(): boolean {
    return [...this.places.values()].some(
      ({ schema, dialect }) => dialect.draft !== '4' && isObject(schema) && typeof schema.id === 'string',
    );
  }

  private inside(resource: Resource, fragment: string): Place | undefined {
    const known = fragment.startsWith('/') && !fragment.includes('%') && this.places.get(resource.pointer + fragment);
    if (known) return known;
    const tokens = tokensOf(fragment);
    if (!tokens) return resource.anchors.get(fragment);
    let enclosing = this.at(resource.pointer);
    let { schema, pointer } = enclosing;
    for (const token of tokens) {
      if (typeof schema !== 'object' || schema === null || !Object.hasOwn(schema, token)) return undefined;
      schema = (schema as Members)[token];
      pointer += `/${escapeToken(token)}`;
      enclosing = this.places.get(pointer) ?? enclosing;
    }
    // A pointer may lead under an unknown keyword, where nobody has looked for schemas yet.
    return isSchema(schema) ? this.add(schema, pointer, undefined, enclosing) : undefined;
  }

  private load(uri: string, from: Place, pointer: string): Resource | undefined {
    const document = this.fetch(uri, pointer);
    return document === undefined ? undefined : this.addDocument(document, uri, from.dialect).resource;
  }

  private fetch(uri: string, pointer: string): unknown {
    const known = officialMetaSchema(uri) ?? this.remotes.get(uri);
    if (known !== undefined) return known;
    let answer: unknown;
    try {
      answer = this.resolve?.(uri);
    } catch (cause) {
      const reason = cause instanceof Error ? cause.message : String(cause);
      throw invalidSchema(pointer, `refers to ${excerpt(uri)}, which could not be resolved: ${reason}`, { cause });
    }
    if (answer instanceof Promise) throw new TypeError('"resolve" must return a schema, not a promise. Load it first');
    if (answer === undefined || answer === null) return undefined;
    const document = copyDocument(answer, `${uri}#`);
    this.remotes.set(uri, document);
    return document;
  }

  private addDocument(schema: unknown, uri: string, dialect: Dialect): Place {
    const pointer = uri && `${uri}#`;
    if (!isSchema(schema)) throw invalidSchema(pointer, 'must be an object or a boolean');
    const root = this.add(schema, pointer, undefined, { resource: newResource(uri, pointer), dialect });
    this.resources.set(uri, root.resource);
    return root;
  }

  private add(
    schema: Members | boolean,
    pointer: string,
    holder: string | undefined,
    outer: Pick<Place, 'resource' | 'dialect'>,
  ): Place {
    const known = this.places.get(pointer);
    if (known) return known;
    let { resource, dialect } = outer;
    let anchor = '';
    if (isObject(schema)) {
      dialect = this.dialectOf(schema, pointer, dialect);
      [resource, anchor] = this.identify(schema, pointer, resource, dialect.draft);
    }
    const place: Place = { schema, pointer, holder, resource, dialect };
    this.places.set(pointer, place);
    if (!isObject(schema)) return place;

    addAnchors(place, schema, anchor);
    for (const name of Object.keys(schema)) {
      for (const [suffix, nested] of nestedSchemas(schema[name], keywordOf(dialect, name)?.nests)) {
        if (isSchema(nested)) this.add(nested, `${pointer}/${name}${suffix}`, name, place);
      }
    }
    return place;
  }

  /** The resource that a schema belongs to, and the anchor that an old-style identifier gives it. */
  private identify(schema: Members, pointer: string, outer: Resource, draft: Draft): [Resource, string] {
    const keyword = draft === '4' ? 'id' : '$id';
    const id = schema[keyword];
    if (id === undefined || isOnlyReference(schema, draft)) return [outer, ''];
    const idPointer = `${pointer}/${keyword}`;
    if (typeof id !== 'string') throw invalidSchema(idPointer, 'must be a string');
    const [relative, anchor] = splitFragment(id);
    if (anchor !== '' && isAtLeast(draft, '2019-09')) {
      throw invalidSchema(idPointer, `must have no fragment; a name goes in "$anchor". ${draftAdvice(draft, '7')}`);
    }
    if (relative === '') return [outer, anchor];
    const resource = newResource(resolveUri(outer.uri, relative), pointer);
    if (!this.resources.has(resource.uri)) this.resources.set(resource.uri, resource);
    return [resource, anchor];
  }

  private dialectOf(schema: Members, pointer: string, outer: Dialect): Dialect {
    const { $schema: uri } = schema;
    if (uri === undefined) return outer;
    const at = `${pointer}/$schema`;
    if (typeof uri !== 'string') throw invalidSchema(at, 'must be a string');
    const official = officialDialect(uri, outer);
    if (official) return official;

    const meta = this.fetch(splitFragment(uri)[0], at);
    if (!isObject(meta)) {
      const advice = 'Name an official one, give it through "resolve", or remove "$schema" and pass the option draft';
      throw invalidSchema(at, `names the unknown meta-schema ${excerpt(uri)}. ${advice}`);
    }
    const { draft } = officialDialect(String(meta.$schema), outer) ?? outer;
    if (!isObject(meta.$vocabulary)) return { draft };
    const vocabularies = Object.entries(meta.$vocabulary).flatMap(([vocabulary, isRequired]) => {
      const names = officialVocabularies(vocabulary, draft);
      if (names || !isRequired) return names ?? [];
      throw invalidSchema(at, `needs the vocabulary ${excerpt(vocabulary)}, which is not supported`);
    });
    return { draft, vocabularies: new Set(vocabularies) };
  }
}

function isSchema(value: unknown): value is Members | boolean {
  return typeof value === 'boolean' || isObject(value);
}

function newResource(uri: string, pointer: string): Resource {
  return { uri, pointer, anchors: new Map(), dynamicAnchors: new Map() };
}

function addAnchors(place: Place, schema: Members, fromId: string): void {
  const { resource, dialect, pointer } = place;
  const nameIn = (keyword: string): string =>
    keywordOf(dialect, keyword) && typeof schema[keyword] === 'string' ? schema[keyword] : '';
  const dynamic = nameIn('$dynamicAnchor');
  for (const name of [fromId, nameIn('$anchor'), dynamic]) {
    if (name !== '' && !resource.anchors.has(name)) resource.anchors.set(name, place);
  }
  if (dynamic !== '') resource.dynamicAnchors.set(dynamic, place);
  if (schema.$recursiveAnchor === true && keywordOf(dialect, '$recursiveAnchor') && pointer === resource.pointer) {
    resource.dynamicAnchors.set('', place);
  }
}

/** What may be subschemas in a keyword's value, each with the rest of its pointer. */
function nestedSchemas(value: unknown, nests: string | undefined): [string, unknown][] {
  if (nests === undefined) return [];
  if (nests === 'schemas' && !Array.isArray(value)) return [['', value]];
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).map(([token, nested]) => [`/${escapeToken(token)}`, nested]);
}

/** The tokens of a fragment that is a JSON Pointer. Real schemas leave characters unencoded that a URI forbids. */
function tokensOf(fragment: string): string[] | undefined {
  try {
    return Pointer.parse(decodeURIComponent(fragment)).tokens.map(({ name }) => name);
  } catch {
    return undefined;
  }
}
