import type { CollectionStats } from '../../engine/auxiliary.js';

// Stored text, counts and sizes as a person reads them, on a terminal or in a page.

/** Controls (C0, DEL and C1), line separators, and the marks that reorder text. */
const UNPRINTABLE = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;
const SIZE_UNITS = ['KiB', 'MiB', 'GiB', 'TiB'];

/** Text that can do nothing but be shown. The escapes are JSON's, so one line of JSON keeps its meaning. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

export function shortened(text: string, maxLength: number): string {
  return text.length <= maxLength ? text : `${text.slice(0, maxLength - 1).replace(/[\ud800-\udbff]$/, '')}…`;
}

/** A name as it is, or quoted where it would be invisible or could be misread. */
export function nameText(name: string, maxLength = 40): string {
  const short = shortened(name, maxLength);
  return /^[^\s\p{C}",[]+( [^\s\p{C}",]+)*$/u.test(name) ? short : JSON.stringify(short);
}

/** With commas, whatever the locale. `Intl` would take longer to load than most commands run. */
export function countText(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** `1 page`, `2,048 pages`. */
export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${countText(count)} ${count === 1 ? noun : plural}`;
}

export function sizeText(byteLength: number): string {
  const power = SIZE_UNITS.findLastIndex((_, index) => byteLength >= 1024 ** (index + 1));
  return power < 0 ? `${byteLength} B` : `${(byteLength / 1024 ** (power + 1)).toFixed(1)} ${SIZE_UNITS[power]}`;
}

export function percentText(share: number): string {
  return `${Math.round(share * 100)}%`;
}

export function historyText(history: CollectionStats['history']): string {
  return history === undefined ? 'none' : `${counted(history.changes, 'change')} in ${counted(history.pages, 'page')}`;
}
