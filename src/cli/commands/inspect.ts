import { basename } from 'node:path';
import { type Command, Option } from 'commander';
import { isDamage } from '../../../storage/errors.js';
import { describeUrl } from '../../../storage/stores/postgres/url.js';
import { reportPage } from '../../admin/inspect/html/report.js';
import { type Listing, listChain } from '../../admin/inspect/listing.js';
import { type Overview, overviewOf } from '../../admin/inspect/overview.js';
import { chainLines, layoutLines, statsLines } from '../../admin/inspect/text.js';
import { counted } from '../../admin/inspect/wording.js';
import type { Database } from '../../api/database.js';
import { Cursor } from '../../chain/read/cursor.js';
import { seek } from '../../engine/access.js';
import { Documents } from '../../engine/documents.js';
import type { Session } from '../../engine/session.js';
import { refuseDatabase } from '../../files/files.js';
import { writeFile } from '../../transfer/output.js';
import {
  collectionCommand,
  type DatabaseFlags,
  databaseCommand,
  parseCount,
  parseName,
  parseOid,
} from '../arguments/definition.js';
import { withDatabase } from '../database/database.js';
import { absence, requireCollection } from '../database/session.js';
import { UsageError } from '../terminal/failure.js';
import { flush, print, printValue, tell } from '../terminal/output.js';

interface Flags extends DatabaseFlags {
  at?: string;
  limit: number;
  json?: boolean;
  html?: string;
}

const DEFAULT_LIMIT = 300;

export function define(program: Command): void {
  databaseCommand(program, 'stats', {
    summary: 'count documents, layouts and pages',
    examples: ['stats app.pagechain', 'stats app.pagechain --json'],
  })
    .option('--json', 'print JSON')
    .action((path: string, flags: DatabaseFlags & { json?: boolean }) =>
      withDatabase(path, flags, 'read', (db) => {
        if (flags.json) printValue(db.stats());
        else for (const line of statsLines(db.stats())) print(line);
      }),
    );

  collectionCommand(program, 'inspect', {
    summary: "show a document's chain, or the layouts",
    examples: [
      'inspect app.pagechain 1',
      'inspect app.pagechain 1 --at /features/800',
      'inspect app.pagechain 1 --html app.html',
      'inspect app.pagechain -c movies',
    ],
  })
    .argument('[oid]', 'the document; without it, the layouts are listed', parseOid)
    .addOption(
      new Option('--html <file>', 'write a page with the page map, the layouts and a chain').argParser(parseName),
    )
    .option('--at <pointer>', 'start at this value of the document')
    .option('--limit <count>', 'the most records or layouts to show; 0 for all', parseLimit, DEFAULT_LIMIT)
    .addOption(new Option('--json', 'print each record or layout as JSON').conflicts('html'))
    .action(inspect);
}

function parseLimit(text: string): number {
  return parseCount(text) || Number.POSITIVE_INFINITY;
}

function inspect(path: string, oid: number | undefined, flags: Flags, command: Command): Promise<void> {
  if (oid === undefined && flags.at !== undefined) throw new UsageError('The option --at needs an oid');
  return withDatabase(path, flags, 'read', (db, session) =>
    db.snapshot(() => {
      const documents = new Documents(session, flags.collection);
      const chosen = command.getOptionValueSource('collection') === 'default' ? undefined : documents;
      if (oid !== undefined || chosen !== undefined) requireCollection(documents);
      const listing = oid === undefined ? undefined : listingOf(documents, oid, flags);
      const overview = (): Overview => overviewOf(session.volume, chosen);
      if (flags.html !== undefined)
        writeReport(flags.html, db, session, overview(), listing ?? sampleOf(db, session, flags));
      else if (listing !== undefined) printChain(listing, flags);
      else printLayouts(overview(), flags);
    }),
  );
}

function listingOf(documents: Documents, oid: number, { at, limit }: Flags): Listing {
  const cursor = new Cursor(documents.session.volume);
  if (!seek(documents, cursor, oid, at)) throw absence(documents, oid, at);
  return listChain(documents, oid, cursor, limit);
}

/** The first document of the chosen collection, or else of any. The page is worth having where none can be read. */
function sampleOf(db: Database, session: Session, flags: Flags): Listing | undefined {
  for (const name of [flags.collection, ...db.collections()]) {
    const documents = new Documents(session, name);
    try {
      const oid = documents.firstFrom(1);
      if (oid) return listingOf(documents, oid, flags);
    } catch (error) {
      if (!isDamage(error)) throw error;
    }
  }
  return undefined;
}

function writeReport(
  file: string,
  db: Database,
  { settings }: Session,
  overview: Overview,
  listing: Listing | undefined,
): void {
  refuseDatabase('write', file, settings.file);
  const title = settings.server === undefined ? basename(settings.file as string) : describeUrl(settings.server.url);
  const page = reportPage(title, db.stats(), overview, listing);
  if (file === '-') print(page);
  else writeFile(file, settings.file, (write) => write(Buffer.from(`${page}\n`)));
}

function printChain({ records, isWhole, damage }: Listing, { json }: Flags): void {
  if (json) for (const record of records) printValue(record);
  else for (const line of chainLines(records)) print(line);
  flush();
  if (damage !== undefined) throw damage;
  if (!isWhole) tell(`These are the first ${counted(records.length, 'record')}. See more with --limit or --at`);
}

function printLayouts({ layouts }: Overview, { json, limit }: Flags): void {
  const shown = layouts.slice(0, limit);
  if (json) for (const layout of shown) printValue(layout);
  else for (const line of layoutLines(shown)) print(line);
  flush();
  if (shown.length < layouts.length)
    tell(`These are the most used of ${counted(layouts.length, 'layout')}. See more with --limit`);
}
