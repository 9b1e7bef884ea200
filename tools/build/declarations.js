// Cuts the compiler's declaration files down to what the public names refer to. A public type often shares its file
// with functions of the engine, which would bring all of the engine's declarations into the package.
// It relies on how the compiler prints them: each statement starts a line, and all inside it is indented.
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const STATEMENT = /^(?:\/\*\*(?:[^*]|\*(?!\/))*\*\/\n)?[a-z].*(?:\n[ }\])>].*)*/gm;
const LINK = /^(import|export)( type)? \{(.*)\}(?: from ['"](.+)['"])?;$/m;
const EXPORT_ALL = /^export(?: type)? \* from ['"](.+)['"];$/m;
/** The name that stands for all exports of a file. */
const ALL = '*';
const DECLARATION = /^(?:(?:export|declare|abstract) )*(?:class|interface|type|function|const|enum) (\w+)/m;
const INLINE_IMPORT = /import\(['"](\.[^'"]+)['"]\)\.(\w+)/g;

/** @typedef {{ name: string, text: string, origin?: { path: string, name: string } }} Statement */

/** An import or export of several names becomes one statement for each. @param {string} text @returns {Statement[]} */
function statementsOf(text) {
  return (text.match(STATEMENT) ?? []).flatMap((statement) => {
    const [, verb, typeOnly = '', list, path] = LINK.exec(statement) ?? [];
    if (verb === undefined) {
      const whole = EXPORT_ALL.exec(statement)?.[1];
      if (whole !== undefined) return [{ name: ALL, text: statement, origin: { path: whole, name: ALL } }];
      const name = DECLARATION.exec(statement)?.[1];
      if (name === undefined) throw new Error(`This kind of declaration is not handled: ${statement}`);
      return [{ name, text: statement }];
    }
    return (list.match(/\w[\w ]*\w|\w/g) ?? []).map((specifier) => {
      const [original, name = original] = specifier.replace(/^type /, '').split(' as ');
      const text = `${verb}${typeOnly} { ${specifier} }${path === undefined ? '' : ` from '${path}'`};`;
      return { name, text, origin: path?.startsWith('.') ? { path, name: original } : undefined };
    });
  });
}

/**
 * @param {string} folder The compiler's output.
 * @param {string[]} entries The files, relative to it, whose exports are public.
 * @returns {Map<string, string>} The text of each file that is needed.
 */
export function publicDeclarations(folder, entries) {
  /** @type {Map<string, Statement[]>} */
  const files = new Map();
  /** @type {Set<Statement>} */
  const kept = new Set();

  /** @param {string} file @returns {Statement[]} */
  function load(file) {
    const statements = files.get(file) ?? statementsOf(readFileSync(join(folder, file), 'utf8'));
    files.set(file, statements);
    return statements;
  }

  /** @param {string} file @param {string} path @param {string} name */
  function keepImported(file, path, name) {
    keep(join(dirname(file), path.replace(/\.js$/, '.d.ts')), name);
  }

  /** @param {string} file @param {string} name */
  function keep(file, name) {
    for (const statement of load(file)) {
      const isMeant = name === ALL ? /^export /m.test(statement.text) : statement.name === name;
      if (!isMeant || kept.has(statement)) continue;
      kept.add(statement);
      if (statement.origin !== undefined) keepImported(file, statement.origin.path, statement.origin.name);
      const code = statement.text.replace(/\/\*[\s\S]*?\*\/| from '.*/g, '');
      for (const [, path, imported] of code.matchAll(INLINE_IMPORT)) keepImported(file, path, imported);
      for (const word of code.match(/\w+/g) ?? []) keep(file, word);
    }
  }

  for (const entry of entries) keep(entry, ALL);
  return new Map(
    Array.from(files, ([file, statements]) => {
      const texts = statements.filter((statement) => kept.has(statement)).map((statement) => statement.text);
      // Without the last line, a declaration file would export its private names too.
      return [file, `${texts.join('\n')}\nexport {};\n`];
    }),
  );
}
