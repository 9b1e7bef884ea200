import { PagechainError } from '../../../storage/errors.js';

export function damaged(problem: string): PagechainError {
  return new PagechainError('IO', `The gzip data is damaged or cut short (${problem}). Get a whole copy`);
}
