import { PagechainError } from '../../../storage/errors.js';
import { excerpt } from '../../json/value/scalar.js';
import { escapeToken } from '../../json/value/value.js';
import loadRegex from '../../regex/lazy.js';
import { type Draft, draftAdvice, type Vocabulary } from '../rules/dialect.js';
import { isObject } from '../rules/instance.js';
import type { Bound, Rule, TextTest } from '../rules/rule.js';
import { invalidSchema, type Site } from '../rules/violation.js';

/** One keyword: the drafts that have it, the form of its value, and what it adds to a rule. */
export interface Keyword {
  readonly name: string;
  readonly since?: Draft;
  readonly until?: Draft;
  readonly vocabulary?: Vocabulary;
  /** Where its value has subschemas: one or a list of them, or an object of them. */
  readonly nests?: 'schemas' | 'named schemas';
  read(use: Use, rule: Rule): void;
}

/** What a keyword may ask of the schema object that it stands in. */
export interface Surroundings {
  readonly draft: Draft;
  /** Whether this is the caller's schema, and not one that it refers to. */
  readonly isOwn: boolean;
  /** Another keyword of the same schema object. */
  sibling(name: string): Use | undefined;
  /** The rule of the subschema at `pointer`. It may not be filled in yet. */
  subschema(pointer: string): Rule;
  reference(use: Use, isDynamic: boolean): Rule;
  format(name: string): TextTest | undefined;
}

/** A keyword's value, or a part of it, with the means to read it in a given form or refuse it. */
export class Use {
  constructor(
    readonly keyword: string,
    readonly value: unknown,
    readonly pointer: string,
    readonly around: Surroundings,
  ) {}

  site(demand: string): Site {
    return { keyword: this.keyword, pointer: this.pointer, demand };
  }

  /** The error for a value of the wrong form. `otherDraft` is one in which it would be right. */
  mustBe(form: string, otherDraft?: Draft): PagechainError {
    const advice = otherDraft ? `. ${draftAdvice(this.around.draft, otherDraft)}` : '';
    return invalidSchema(this.pointer, `must be ${form}${advice}`);
  }

  boolean(): boolean {
    if (typeof this.value !== 'boolean') throw this.mustBe('true or false');
    return this.value;
  }

  string(): string {
    if (typeof this.value !== 'string') throw this.mustBe('a string');
    return this.value;
  }

  number(): number | bigint {
    if (typeof this.value !== 'number' && typeof this.value !== 'bigint') throw this.mustBe('a number');
    return this.value;
  }

  count(): number {
    const isInteger = Number.isInteger(this.value) || typeof this.value === 'bigint';
    if (!isInteger || this.number() < 0) throw this.mustBe('an integer of 0 or more');
    return Number(this.value);
  }

  /** A count as a bound on things called `noun`. */
  bound(side: 'least' | 'most', noun: string): Bound {
    const limit = this.count();
    return { limit, site: this.site(`have at ${side} ${limit} ${noun}${limit === 1 ? '' : 's'}`) };
  }

  /** Distinct strings. */
  names(): string[] {
    const names = this.elements().map((element) => element.string());
    if (new Set(names).size < names.length) throw this.mustBe('an array in which no name stands twice');
    return names;
  }

  elements(): Use[] {
    if (!Array.isArray(this.value)) throw this.mustBe('an array');
    return this.value.map((element, index) => this.part(String(index), element));
  }

  members(): [name: string, member: Use][] {
    if (!isObject(this.value)) throw this.mustBe('an object');
    return Object.entries(this.value).map(([name, member]) => [name, this.part(name, member)]);
  }

  schema(): Rule {
    if (typeof this.value === 'boolean' && this.around.draft === '4') throw this.mustBe('an object', '7');
    return this.schemaOrBoolean();
  }

  /** For the keywords that take a boolean in draft 4 too. */
  schemaOrBoolean(): Rule {
    if (typeof this.value !== 'boolean' && !isObject(this.value)) throw this.mustBe('a schema: an object or a boolean');
    return this.around.subschema(this.pointer);
  }

  schemas(): Rule[] {
    const elements = this.elements();
    if (elements.length === 0) throw this.mustBe('an array of at least one schema');
    return elements.map((element) => element.schema());
  }

  pattern(source: string): TextTest {
    try {
      return loadRegex().compilePattern(source);
    } catch (cause) {
      if (!(cause instanceof PagechainError)) throw cause;
      const error = invalidSchema(this.pointer, `has the pattern ${excerpt(source)}: ${cause.message}`, { cause });
      throw cause.code === 'LIMIT' ? new PagechainError('LIMIT', error.message, { pointer: this.pointer }) : error;
    }
  }

  private part(token: string, value: unknown): Use {
    return new Use(this.keyword, value, `${this.pointer}/${escapeToken(token)}`, this.around);
  }
}
