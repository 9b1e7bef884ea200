import { digest } from '../../../storage/platform/index.js';
import { arrayText, objectText } from '../rules/equality.js';

/** Longer texts are remembered by their digest. */
const MAX_REMEMBERED_LENGTH = 512;

/** The canonical text of a container, as its values arrive. */
export class ContainerText {
  private readonly elements: string[] = [];
  private readonly members = new Map<string, string>();
  private length = 0;

  /** A text longer than `budget` equals nothing that it will be compared with. */
  constructor(readonly budget: number) {}

  /** Whether the text is still within its budget. `text` is absent for a value that went over its own. */
  add(token: string | number, text: string | undefined): boolean {
    if (text === undefined) return false;
    if (typeof token === 'number') this.elements.push(text);
    else this.members.set(token, text);
    this.length += text.length + (typeof token === 'number' ? 0 : token.length);
    return this.length <= this.budget;
  }

  finish(isArray: boolean): string {
    return isArray ? arrayText(this.elements) : objectText(this.members);
  }
}

/** A canonical text, or a digest that stands for it and is itself no canonical text. */
export function fingerprint(text: string): string {
  if (text.length <= MAX_REMEMBERED_LENGTH) return text;
  return `#${digest(text)}`;
}
