import type { CollectionEntry } from '../../../meta/catalog-entry.js';
import { pageOf } from '../../../storage/address.js';
import { Directory } from '../../../storage/directory/directory.js';
import { corrupt } from '../../../storage/errors.js';
import type { Checking } from '../../engine/auxiliary.js';
import { Documents } from '../../engine/documents.js';
import type { Session } from '../../engine/session.js';
import { ChainChecker } from './chain.js';
import { walkDirectory } from './directory.js';
import type { Findings } from './findings.js';
import { checkBlob } from './meta.js';
import type { PageOwnership } from './page-ownership.js';

export function checkCollection(
  session: Session,
  entry: CollectionEntry,
  ownership: PageOwnership,
  findings: Findings,
): void {
  const { volume } = session;
  const place = { collection: entry.name };
  const problemsBefore = findings.count;
  findings.attempt(place, () => checkDocuments(session, entry, ownership, findings));
  const checking: Checking = {
    documentsAreSound: findings.count === problemsBefore,
    attempt: (verify) =>
      findings.attempt(place, () => {
        for (const message of verify()) findings.add({ message, ...place });
      }),
    claimPage: (page) => ownership.claimPage(page),
    checkBlob: (blob) => checkBlob(volume, blob, place, ownership, findings),
  };
  const documents = new Documents(session, entry.name);
  for (const auxiliary of session.features.auxiliariesOf(entry)) auxiliary.check(documents, entry, checking);
}

function checkDocuments(
  { volume, builder }: Session,
  entry: CollectionEntry,
  ownership: PageOwnership,
  findings: Findings,
): void {
  const collection = entry.name;
  const directory = new Directory(volume.pager, volume.space, entry.directory);
  const headPage = pageOf(directory.head);
  const chains = new ChainChecker(volume, builder, ownership);
  let count = 0;
  let isWhole = true;
  if (directory.startsPage) ownership.claimPage(headPage);
  walkDirectory(volume, directory, {
    page(number, _first, _end, walk) {
      const cameThrough = findings.attempt({ collection }, () => {
        ownership.claimPage(number);
        walk();
      });
      isWhole &&= cameThrough;
    },
    document(oid, address) {
      count++;
      findings.attempt({ collection, oid }, () => {
        if (oid === 0 || directory.find(oid) !== address) throw corrupt(headPage, `oid ${oid} was never given out`);
        chains.check(oid, address);
      });
    },
  });
  if (isWhole && (count !== directory.count || (entry.isDropped && count > 0))) {
    throw corrupt(headPage, `its count of documents is not the ${count} that the directory has`);
  }
}
