// Parses a value as it is typed in MongoDB's shell: JSON5 with regular expressions and a fixed set of constructors,
// such as ISODate("2031-01-05"). The text is never evaluated, so any other expression is a syntax error.
import { PagechainError } from '../../../storage/errors.js';
import { MAX_DEPTH } from '../../../storage/limits.js';
import type { Members } from '../../json/value/members.js';
import { excerpt, numberFromText } from '../../json/value/scalar.js';
import { setOwn } from '../../json/value/value.js';
import { CONSTRUCTORS } from './shell-constructors.js';

const SPACE = /(?:\s+|\/\/.*|\/\*[\s\S]*?\*\/)*/y;
const NAME = /[\p{ID_Start}$_][\p{ID_Continue}$]*/uy;
/** Wider than JavaScript allows, so that a path such as tags.0 needs no quotes. */
const BARE_KEY = /[\p{ID_Continue}$.]+/uy;
const NUMBER =
  /[+-]?(?:0[xX][\da-fA-F]+|(?:0|[1-9]\d*)n|(?:(?:0|[1-9]\d*)(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?|Infinity|NaN)/y;
const STRING = /"[^"\\\n]*(?:\\[\s\S][^"\\\n]*)*"|'[^'\\\n]*(?:\\[\s\S][^'\\\n]*)*'/y;
const REGEX = /\/(?:[^\\/[\n]|\\.|\[(?:[^\\\]\n]|\\.)*\])+\/[a-z]*/y;
const ESCAPE = /\\(?:u\{([\da-fA-F]{1,5}|10[\da-fA-F]{4})\}|u([\da-fA-F]{4})|x([\da-fA-F]{2})|([\s\S]))/g;
const ESCAPED: Record<string, string> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v', 0: '\0', '\n': '' };
const LITERALS: Record<string, unknown> = { true: true, false: false, null: null };

/** @throws `INVALID_JSON`, with `line`, `column` and `offset`. */
export function parseShellSyntax(text: string): unknown {
  return new ShellParser(text).whole();
}

class ShellParser {
  private offset = 0;

  constructor(private readonly text: string) {}

  whole(): unknown {
    const value = this.value(0);
    this.take(SPACE);
    if (this.offset < this.text.length) throw this.expected('the end of the input');
    return value;
  }

  private value(depth: number): unknown {
    if (depth > MAX_DEPTH) throw new PagechainError('LIMIT', `The text is nested more than ${MAX_DEPTH} levels deep`);
    if (this.skip('{')) return this.object(depth);
    if (this.skip('[')) return this.list(']', () => this.value(depth + 1));
    const start = this.offset;
    const number = this.take(NUMBER);
    if (number !== undefined) return this.convert(start, () => numberOf(number));
    const regex = this.take(REGEX);
    if (regex === undefined) return this.string() ?? this.named(depth);
    const end = regex.lastIndexOf('/');
    return this.convert(start, () => new RegExp(regex.slice(1, end), regex.slice(end + 1)));
  }

  private object(depth: number): Members {
    const object: Members = {};
    this.list('}', () => {
      const name = this.string() ?? this.take(BARE_KEY);
      if (name === undefined) throw this.expected('a key or "}"');
      if (!this.skip(':')) throw this.expected('":"');
      setOwn(object, name, this.value(depth + 1));
    });
    return object;
  }

  private list<Item>(closer: string, item: () => Item): Item[] {
    const items: Item[] = [];
    while (!this.skip(closer)) {
      items.push(item());
      if (this.skip(closer)) break;
      if (!this.skip(',')) throw this.expected(`"," or "${closer}"`);
    }
    return items;
  }

  private string(): string | undefined {
    const start = this.offset;
    const quoted = this.take(STRING);
    if (quoted === undefined && /["']/.test(this.text.charAt(start))) throw this.error(start, 'A string is not closed');
    return quoted?.slice(1, -1).replace(ESCAPE, (_, point, unit, byte, other: string | undefined) => {
      if (other === undefined) return String.fromCodePoint(Number.parseInt(point ?? unit ?? byte, 16));
      // JavaScript would drop the backslash, and so change the meaning of a pattern such as '\d'.
      if (!Object.hasOwn(ESCAPED, other) && !`"'\\/`.includes(other)) {
        throw this.error(start, `The string has the unknown escape \\${other}`, 'Write a backslash itself as \\\\');
      }
      return ESCAPED[other] ?? other;
    });
  }

  private named(depth: number): unknown {
    const start = this.offset;
    let name = this.take(NAME);
    if (name === undefined) throw this.expected('a value');
    if (Object.hasOwn(LITERALS, name)) return LITERALS[name];
    if (name === 'new' && this.take(SPACE)) name = this.take(NAME) ?? name;
    if (!this.skip('(')) {
      const advice = `A string needs quotes. If the shell took them, put '…' around the whole argument`;
      throw this.error(start, `Expected a value but found ${excerpt(name)}`, advice);
    }
    if (!Object.hasOwn(CONSTRUCTORS, name)) {
      const advice = `Arguments are never run as code. Use one of ${Object.keys(CONSTRUCTORS).join(', ')}`;
      throw this.error(start, `Unknown constructor ${excerpt(name)}`, advice);
    }
    const construct = CONSTRUCTORS[name];
    const operands = this.list(')', () => this.value(depth + 1));
    return this.convert(start, () => construct(...operands));
  }

  /** Adds the token's position to the error of a conversion. */
  private convert(start: number, conversion: () => unknown): unknown {
    try {
      return conversion();
    } catch (error) {
      throw this.error(start, `Cannot read ${excerpt(this.text.slice(start, this.offset))}`, (error as Error).message);
    }
  }

  private take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.offset;
    const token = pattern.exec(this.text)?.[0];
    this.offset += token?.length ?? 0;
    return token;
  }

  /** Moves past white space, and then past `mark` if that comes next. */
  private skip(mark: string): boolean {
    this.take(SPACE);
    const isNext = this.text[this.offset] === mark;
    if (isNext) this.offset++;
    return isNext;
  }

  private expected(what: string): PagechainError {
    const [next] = this.text.slice(this.offset, this.offset + 2);
    const problem = `Expected ${what} but found ${next === undefined ? 'the end of the input' : excerpt(next)}`;
    if (/[‘’“”]/.test(next ?? '')) return this.error(this.offset, problem, 'Use straight quotes');
    // Between double quotes, a shell replaces an operator such as $gt with nothing.
    return this.error(
      this.offset,
      problem,
      next === ':' ? `If the shell took a $name, put '…' around the argument` : '',
    );
  }

  private error(offset: number, problem: string, advice = ''): PagechainError {
    const lines = this.text.slice(0, offset).split('\n');
    const position = { line: lines.length, column: lines[lines.length - 1].length + 1, offset };
    const place = `at line ${position.line}, column ${position.column} (offset ${offset})`;
    return new PagechainError('INVALID_JSON', `${problem} ${place}${advice && `. ${advice}`}`, position);
  }
}

function numberOf(token: string): number | bigint {
  const digits = token.replace(/^[+-]|(?<=\d)n$/g, '');
  const magnitude = /^(?:0x|\d+$)/i.test(digits) ? numberFromText(BigInt(digits).toString()) : Number(digits);
  return token.startsWith('-') ? -magnitude : magnitude;
}
