import { transformSync } from 'rolldown/utils';

export interface Example {
  line: number;
  language: string;
  code: string;
}

const FENCE = /^( *)```(\w*)([^\n]*)\n([\s\S]*?)^\1```/gm;
const CLAIM = /^(\s*)(.+?);\s*\/\/ => (.+)$/;

/** A block that is marked `continued` is joined to the example before it. One that is marked `browser` runs only there. */
export function examplesIn(markdown: string, languages: string[], inBrowser = false): Example[] {
  const examples: Example[] = [];
  for (const { 2: language, 3: mark, 4: code, index } of markdown.matchAll(FENCE)) {
    if (!languages.includes(language) || (mark.trim() === 'browser') !== inBrowser) continue;
    if (mark.trim() === 'continued') examples[examples.length - 1].code += code;
    else examples.push({ line: markdown.slice(0, index).split('\n').length, language, code });
  }
  return examples;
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
