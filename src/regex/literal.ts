import type { Term } from './tree.js';

/** The runtime's search can take time in proportion to the length of the text times that of the literal. */
const MAX_LITERAL_LENGTH = 32;

/** Text that every match contains. The runtime finds it faster than an automaton can. */
export interface Literal {
  text: string;
  /** Whether every match begins with it, and whether it is the whole pattern. */
  isPrefix: boolean;
  isWhole: boolean;
}

/** The longest run of plain characters at the top level of a pattern. */
export function requiredLiteral(root: Term): Literal | undefined {
  const terms = root.kind === 'sequence' ? root.terms : [root];
  let longest: Literal | undefined;
  let text = '';
  let isPrefix = true;
  let isWhole = true;
  for (const term of terms) {
    const character = term.kind === 'set' ? term.set.literal : undefined;
    if (character === undefined || text.length >= MAX_LITERAL_LENGTH) {
      isWhole = false;
      // An assertion takes no room, so a match still begins where the text after it does.
      if (text !== '' || (term.kind !== 'boundary' && term.kind !== 'lookaround')) isPrefix = false;
      text = '';
    } else {
      text += character;
      if (text.length > (longest?.text.length ?? 0)) longest = { text, isPrefix, isWhole: false };
    }
  }
  return longest && { ...longest, isWhole };
}
