import { PagechainError } from '../../storage/errors.js';

const SHOWN_LENGTH = 60;

function show(source: string): string {
  return JSON.stringify(source.length > SHOWN_LENGTH ? `${source.slice(0, SHOWN_LENGTH)}…` : source);
}

export function invalidRegex(source: string, offset: number, problem: string): PagechainError {
  return new PagechainError('INVALID_REGEX', `The pattern ${show(source)} is refused at offset ${offset}: ${problem}`, {
    offset,
  });
}

export function regexTooLarge(source: string, problem: string): PagechainError {
  return new PagechainError('LIMIT', `The pattern ${show(source)} is too large: ${problem}`);
}
