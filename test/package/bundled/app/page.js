// A page and a route are in different bundles, each with its own copy of the package.
import { PagechainError } from 'pagechain';

export const dynamic = 'force-dynamic';

export default function Page() {
  try {
    globalThis.sharedHandle.collection('rows').insert(Number.NaN);
  } catch (error) {
    return `recognized: ${error instanceof PagechainError}`;
  }
}
