import type { CollectionEntry } from '../../../meta/catalog-entry.js';
import { isInternal } from '../../../meta/catalog-entry.js';
import { Volume } from '../../../meta/volume.js';
import { PagechainError } from '../../../storage/errors.js';
import { HEADER_PAGE, verifiedHeader } from '../../../storage/pager/header.js';
import { ChainBuilder } from '../../chain/build.js';
import { Cursor } from '../../chain/read/cursor.js';
import { playChain } from '../../chain/serialize/play.js';
import { Documents } from '../../engine/documents.js';
import type { Session } from '../../engine/session.js';
import { withBson } from '../../extended/bson-mode.js';
import { describeDamage, Findings, type Problem } from '../check/findings.js';
import type { DamagedStore } from './damaged-store.js';
import { rebuildHeader } from './header.js';
import { LOST_AND_FOUND, type Trace, Tracer } from './tracer.js';

export interface LostDocument {
  collection: string;
  /** Absent where the document's directory entry is lost too. */
  oid?: number;
  /** The damaged page that it needs. */
  page?: number;
  message: string;
}

export interface SalvageReport {
  /** How many documents the new file has. */
  copied: number;
  /** The documents that could not be read. */
  lost: LostDocument[];
  /** The damaged pages, and all else that the new file lacks or has under another name. Empty for a sound file. */
  problems: Problem[];
}

export const SALVAGE_CACHE_SIZE = 32 * 1024 * 1024;

/** One copy of what can be read in a damaged store, into an empty database whose transaction is open. */
export class Salvager {
  private readonly source: Volume;
  private readonly builder: ChainBuilder;
  private readonly findings = new Findings();
  private readonly lost: LostDocument[] = [];
  private readonly targets = new Map<string, Documents>();
  /** For each collection, how many of its documents were copied or listed as lost. */
  private readonly tracedCounts = new Map<string, number>();

  constructor(
    private readonly damaged: DamagedStore,
    private readonly target: Session,
  ) {
    this.source = new Volume(damaged, SALVAGE_CACHE_SIZE);
    this.builder = new ChainBuilder(this.source, false);
  }

  run(): SalvageReport {
    const { source, damaged, findings } = this;
    const headerIsLost = !findings.attempt({}, () => verifiedHeader(damaged.read([HEADER_PAGE])[0]));
    if (headerIsLost) damaged.header = rebuildHeader(damaged);
    source.pager.beginRead();
    const kinds = this.readKinds();
    findings.attempt({}, () => source.meta.catchUp());
    let entries: CollectionEntry[] = [];
    findings.attempt({}, () => {
      entries = source.catalog.all();
    });

    const tracer = new Tracer(source, (trace) => this.copy(trace));
    const counts = entries.map((entry) => tracer.followDirectory(entry, headerIsLost));
    tracer.followStrays(kinds, entries.length === 0);
    entries.forEach((entry, index) => {
      this.finishCollection(entry, counts[index], tracer.nextOids.get(entry.name) ?? 1);
    });

    for (const [collection, documents] of this.targets) {
      const onLoss = (message: string): void => findings.add({ message, collection });
      for (const auxiliary of documents.auxiliaries) this.target.write(() => auxiliary.relax?.(documents, onLoss));
    }

    let copied = 0;
    for (const [collection, { stored: directory }] of this.targets) {
      if (!isInternal(collection)) copied += directory?.count ?? 0;
      if (directory === undefined || entries.some(({ name }) => name === collection)) continue;
      const unknown = collection === LOST_AND_FOUND ? 'oid' : 'collection';
      findings.add({
        message: `${collection} holds ${directory.count} documents whose ${unknown} is lost`,
        collection,
      });
    }
    if (damaged.file.isReadRaw)
      findings.add({ message: 'SQLite could not find every page, so the file was searched for them' });
    if (damaged.file.hasLostDeltas)
      findings.add({ message: 'The latest changes are damaged, so some documents may be copied in an earlier state' });
    return { copied, lost: this.lost, problems: findings.problems };
  }

  private readKinds(): Uint8Array {
    const { pager } = this.source;
    const kinds = new Uint8Array(Math.min(pager.pageCount, this.damaged.file.roomInPages));
    if (kinds.length < pager.pageCount) {
      this.findings.add({ message: `The file is too short for the ${pager.pageCount} pages that its header counts` });
    }
    for (let number = HEADER_PAGE + 1; number < kinds.length; number++) {
      this.findings.attempt({}, () => {
        kinds[number] = pager.readAny(number).kind;
      });
    }
    return kinds;
  }

  private copy({ collection, oid, stamp, address }: Trace): void {
    const documents = this.documentsIn(collection);
    if (oid !== undefined && documents.addressOf(oid) !== 0) {
      this.copy({ collection: LOST_AND_FOUND, oid: undefined, stamp, address });
      return;
    }
    this.tracedCounts.set(collection, (this.tracedCounts.get(collection) ?? 0) + 1);
    const refusal = this.tryWrite(() => {
      const root = new Cursor(this.source).toRoot(stamp, address);
      withBson(() => documents.insertEvents((sink) => playChain(this.builder, root, sink), oid));
    });
    if (refusal !== undefined) this.lost.push({ collection, ...(oid === undefined ? {} : { oid }), ...refusal });
  }

  private finishCollection(entry: CollectionEntry, count: number | undefined, nextOid: number): void {
    const collection = entry.name;
    const documents = this.documentsIn(collection);
    const note = (message: string): void => this.findings.add({ message, collection });
    const untraced = (count ?? 0) - (this.tracedCounts.get(collection) ?? 0);
    if (count === undefined)
      note('The head of the oid directory is lost. The newest oids were worked out from the rest');
    if (untraced > 0) note(`${untraced} documents could not be traced to their oids`);
    this.target.write(() => {
      documents.create();
      documents.stored?.reserve(nextOid);
    });
    const attempt = (subject: string, copy: () => void): void => {
      const problem = this.tryWrite(copy);
      if (problem !== undefined) note(`${subject} is left out. ${problem.message}`);
    };
    for (const auxiliary of this.target.features.auxiliariesOf(entry)) {
      auxiliary.copy(this.source, entry, documents, { attempt, onLoss: note });
    }
    if (entry.isDropped && documents.stored?.count === 0) {
      this.target.write(() => this.target.volume.catalog.put({ ...documents.create(), isDropped: true }));
    }
  }

  /** A damaged store gives no `IO`, so that is the new file's failure, and ends the salvage. */
  private tryWrite(change: () => void): Problem | undefined {
    try {
      this.target.write(change);
      return undefined;
    } catch (error) {
      if (error instanceof PagechainError && error.code !== 'IO') return describeDamage(error);
      throw error;
    }
  }

  private documentsIn(collection: string): Documents {
    const documents = this.targets.get(collection) ?? new Documents(this.target, collection);
    this.targets.set(collection, documents);
    return documents;
  }
}
