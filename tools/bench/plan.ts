import { dataSets } from './data/catalog.js';
import { generatedSets } from './data/generated.js';
import { publishedSets } from './data/published.js';
import { setMeasures, singleMeasures } from './measures/catalog.js';

/** The work of one child process, so that compiled code and heaps do not carry over from one set to the next. */
export interface Job {
  measures: string[];
  setName?: string;
}

const UNSEEN = 'unseen';
const ONLY_WHEN_NAMED = [
  'postgres',
  'mongodb',
  'browser',
  'group-memory',
  'growth',
  'large',
  'large-csv',
  'vectors',
  'vector-growth',
  UNSEEN,
];

const perSet = Object.keys(setMeasures);
const single = Object.keys(singleMeasures);
const byDefault = [...perSet, ...single].filter((name) => !ONLY_WHEN_NAMED.includes(name));

export const NAMES_HELP = `
Measures:         ${byDefault.join(' ')}
Only when named:  ${ONLY_WHEN_NAMED.join(' ')}
Data sets:        ${Object.keys(publishedSets).join(' ')}
With "${UNSEEN}":    ${Object.keys(generatedSets).join(' ')}

Files are written to the system's temporary folder (TMPDIR), which should be on a real disk.
PAGECHAIN_DIST names another build to measure than dist/.`;

export function unknownName(names: string[], setNames: string[] = []): string | undefined {
  const measures = [...byDefault, ...ONLY_WHEN_NAMED];
  return names.find((name) => !measures.includes(name)) ?? setNames.find((name) => !Object.hasOwn(dataSets, name));
}

export function planJobs(names: string[], setNames: string[] | undefined): Job[] {
  const isUnseen = names.includes(UNSEEN);
  const chosen = names.length > 0 ? names : setNames ? perSet : byDefault;
  let measures = perSet.filter((name) => chosen.includes(name));
  if (isUnseen && measures.length === 0) measures = perSet.filter((name) => name !== 'resident');
  const sets = measures.length === 0 ? [] : (setNames ?? Object.keys(isUnseen ? generatedSets : publishedSets));
  return [
    ...sets.map((setName) => ({ measures, setName })),
    ...single.filter((name) => chosen.includes(name)).map((name) => ({ measures: [name] })),
  ];
}
