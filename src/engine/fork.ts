import { PagechainError } from '../../storage/errors.js';
import { commitStampOf } from '../../storage/pager/invalidation.js';
import type { Session } from './session.js';

/** A fork that sees what its caller sees. It can only start from the latest commit, so any other state is refused. */
export function forkOwnState(session: Session, callName: string): Session {
  if (session.volume.pager.isWriting) {
    throw new PagechainError('BUSY', `${callName} cannot see the writes of an open transaction. Call it afterwards`);
  }
  const fork = session.fork();
  if (!session.isBusy || stampOf(fork) === stampOf(session)) return fork;
  fork.close();
  const message = `${callName} cannot see this snapshot, since there is a later commit. Call it outside the snapshot`;
  throw new PagechainError('BUSY', message);
}

function stampOf({ volume }: Session): number {
  return commitStampOf(volume.pager.header.view);
}
