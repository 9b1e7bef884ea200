import type { CollectionEntry } from '../../../meta/catalog.js';
import { pageOf } from '../../../storage/address.js';
import { BTree } from '../../../storage/btree/btree.js';
import { Directory } from '../../../storage/directory/directory.js';
import { corrupt } from '../../../storage/errors.js';
import { Documents } from '../../engine/documents.js';
import type { Session } from '../../engine/session.js';
import { ChangeLog } from '../../history/log/log.js';
import { verifyLog, verifyReplay } from '../../history/verify.js';
import { textIndexProblems } from '../../indexes/text/verify.js';
import { indexProblems } from '../../indexes/verify.js';
import { indexFilter } from '../../query/filter/index-filter.js';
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
  const documentsAreSound = findings.count === problemsBefore;
  checkBlob(volume, entry.schema, place, ownership, findings);
  const { history, textIndex } = entry;
  if (history !== undefined) {
    findings.attempt(place, () => {
      const log = new ChangeLog(volume, history);
      verifyLog(log, (page) => ownership.claimPage(page));
      if (documentsAreSound) verifyReplay(new Documents(session, entry.name), log);
    });
  }
  const checkIndex = (root: number, problemsIn: (documents: Documents) => Iterable<string>): void => {
    findings.attempt(place, () => {
      new BTree(volume.pager, volume.space, root).verify((page) => ownership.claimPage(page));
      if (!documentsAreSound) return;
      for (const message of problemsIn(new Documents(session, entry.name))) findings.add({ message, ...place });
    });
  };
  for (const index of entry.indexes)
    checkIndex(index.root, (documents) => indexProblems(documents, index, indexFilter));
  if (textIndex !== undefined) checkIndex(textIndex.root, (documents) => textIndexProblems(documents, textIndex));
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
