import { transformSync } from 'rolldown/utils';

export interface Example {
  line: number;
  language: string;
  code: string;
}

const FENCE = /^( *)```(\w*)[^\n]*\n([\s\S]*?)^\1```/gm;
const CLAIM = /^(\s*)(.+?);\s*\/\/ => (.+)$/;

export function examplesIn(markdown: string, languages: string[]): Example[] {
  return [...markdown.matchAll(FENCE)]
    .filter((match) => languages.includes(match[2]))
    .map((match) => ({ line: markdown.slice(0, match.index).split('\n').length, language: match[2], code: match[3] }));
}

/** The example as an ES module, in which each `expression; // => value` is an assertion. */
export function moduleOf({ code, language }: Example) {
  const lines = code.split('\n').map((line) => {
    const [, indent, expression, expected] = CLAIM.exec(line) ?? [];
    if (expression === undefined) {
      if (line.includes('// =>')) throw new Error(`A claim must follow its expression on one line: ${line}`);
      return line;
    }
    const declared = /^(?:const|let) (\w+)\b/.exec(expression)?.[1];
    const before = declared === undefined ? '' : `${expression}; `;
    return `${indent}${before}claim__((${declared ?? expression}), (${expected}));`;
  });
  const source = `import { deepStrictEqual as claim__ } from 'node:assert'; ${lines.join('\n')}`;
  if (language === 'js') return source;
  const { code: stripped, errors } = transformSync('example.ts', source, { target: 'node20' });
  if (errors.length > 0) throw errors[0];
  return stripped;
}
