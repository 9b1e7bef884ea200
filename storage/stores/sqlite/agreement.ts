// Makes all threads of a process, and all copies of this package in them, use one copy of SQLite.
//
// POSIX locks belong to the process. So two copies of SQLite do not see each other's locks, and each drops the other's
// when it closes a file. A copy is known by its location: the folder of a better-sqlite3 package, or `BUILT_IN`. The
// first thread to open a file claims a location, and all others load that one.
//
// Environment data reaches all code of a thread, and the threads that it starts later. Only descriptors are shared by
// all threads, so on Linux a claim is also an open descriptor of the location. It lasts as long as its thread.
import { closeSync, openSync, readdirSync, readlinkSync } from 'node:fs';
import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';
import { PagechainError } from '../../errors.js';
import { sleep } from '../../platform/node/timers.js';

export const BUILT_IN = 'node:sqlite';
const ENVIRONMENT_KEY = 'pagechain.sqlite';
const DESCRIPTORS = '/proc/self/fd';
/** The runtime's SQLite has no folder. This one stands for it, because it always exists and nothing else keeps it open. */
const BUILT_IN_FOLDER = '/proc/self/ns';
const BUILT_IN_LINK = /^\/proc\/\d+\/ns$/;
/** The system adds the mark where an upgrade has replaced the folder meanwhile. */
const PACKAGE_LINK = /^(.*\/better-sqlite3)(?: \(deleted\))?$/s;
const MAX_ATTEMPTS = 100;

/** Returns the location that this process uses. If there is none yet, it is the one that `choose` returns. */
export function agreeOnSqlite(choose: () => string): string {
  const inherited = getEnvironmentData(ENVIRONMENT_KEY) as string | undefined;
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    const location = claimedLocations()[0] ?? inherited ?? choose();
    const claim = openClaim(location);
    const own = claim === undefined ? location : locationOf(claim);
    // Each thread claims before it looks. Of two that race, at least one sees the other, and steps back.
    if (claimedLocations().every((other) => other === own)) {
      setEnvironmentData(ENVIRONMENT_KEY, location);
      return location;
    }
    if (claim !== undefined) closeSync(claim);
    sleep(Math.random() * attempt);
  }
  const locations = [...new Set(claimedLocations())].join(' and ');
  throw new PagechainError('IO', `This process holds several copies of SQLite open: ${locations}. Install only one`);
}

function openClaim(location: string): number | undefined {
  return onLinux(() => openSync(location === BUILT_IN ? BUILT_IN_FOLDER : location, 'r'));
}

function claimedLocations(): string[] {
  return onLinux(() => readdirSync(DESCRIPTORS))?.flatMap((descriptor) => locationOf(descriptor) ?? []) ?? [];
}

function locationOf(descriptor: number | string): string | undefined {
  const link = onLinux(() => readlinkSync(`${DESCRIPTORS}/${descriptor}`)) ?? '';
  return BUILT_IN_LINK.test(link) ? BUILT_IN : PACKAGE_LINK.exec(link)?.[1];
}

/** A descriptor may have been closed meanwhile, and a sandbox may hide `/proc`. */
function onLinux<Result>(look: () => Result): Result | undefined {
  try {
    return process.platform === 'linux' ? look() : undefined;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EMFILE') return undefined;
    throw new PagechainError('IO', 'The process has too many open files. Raise its limit', {}, { cause: error });
  }
}
