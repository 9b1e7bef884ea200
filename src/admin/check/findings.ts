import { isDamage, type PagechainError } from '../../../storage/errors.js';

/** One thing that is wrong with a file. */
export interface Problem {
  message: string;
  page?: number;
  collection?: string;
  oid?: number;
}

export type Place = Omit<Problem, 'message'>;

const MAX_LISTED = 1000;
/** Every error about damage ends with this advice, which a list of problems need not repeat. */
const ADVICE = /\. Restore a backup.*$/;

export function describeDamage(error: PagechainError): Problem {
  const message = error.message.replace(ADVICE, '');
  return error.page === undefined ? { message } : { message, page: error.page };
}

/** The problems found so far, in bounded memory. */
export class Findings {
  count = 0;
  private readonly listed: Problem[] = [];

  get problems(): Problem[] {
    const unlisted = this.count - this.listed.length;
    return unlisted === 0 ? this.listed : [...this.listed, { message: `There are ${unlisted} more problems` }];
  }

  add(problem: Problem): void {
    if (this.count++ < MAX_LISTED) this.listed.push(problem);
  }

  /** Runs a part of the check, and notes the damage that stops it. Returns whether it came through. */
  attempt(place: Place, verify: () => void): boolean {
    try {
      verify();
      return true;
    } catch (error) {
      if (!isDamage(error)) throw error;
      this.add({ ...describeDamage(error), ...place });
      return false;
    }
  }
}
