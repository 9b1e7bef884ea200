import { peakMegabytes, serve } from '../child.js';
import { COLLECTION } from '../engines/pagechain.js';
import { MEBIBYTE } from '../files.js';
import { loadPagechain } from '../settings.js';

const CACHE_BYTES = 32 * MEBIBYTE;

interface Transfer {
  direction: 'import' | 'export';
  database: string;
  file: string;
}

export function transfer({ direction, database, file }: Transfer): { count: number; seconds: number; peak: number } {
  const db = loadPagechain().open(database, { cacheSize: CACHE_BYTES });
  const collection = db.collection(COLLECTION);
  const start = performance.now();
  const format = file.endsWith('.csv') ? 'csv' : 'json';
  const { count } = direction === 'import' ? collection.importFile(file, { format }) : collection.exportFile(file);
  db.close();
  return { count, seconds: (performance.now() - start) / 1000, peak: peakMegabytes() };
}

await serve(transfer);
