import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { nextTurn } from '../../storage/platform/node/timers.js';
import { Documents } from '../engine/documents.js';
import { checkPath, refuseDatabase } from '../files/files.js';
import { Encoder } from './encode.js';
import { exportChunks } from './export-chunks.js';
import { isGzipName } from './format.js';
import { checkExportOptions, type ExportOptions, type ExportResult } from './options.js';
import { writeFile } from './output.js';

export type { ExportOptions, ExportProgress, ExportResult } from './options.js';

export function exportFile(documents: Documents, path: string, options: ExportOptions = {}): ExportResult {
  checkPath(path);
  checkExportOptions(options);
  const { session } = documents;
  session.refresh();
  refuseDatabase('write', path, session.settings.file);
  // Pages that cannot all stay cached would only push others out, and a fork's small cache needs less memory.
  const fork =
    !session.isBusy && session.volume.heap.fileSize > session.settings.cacheSize ? session.fork() : undefined;
  try {
    const source = fork === undefined ? documents : new Documents(fork, documents.name);
    return session.snapshot(() => writeChunks(new Encoder(source, options, path), path, session.settings.file));
  } finally {
    fork?.close();
  }
}

function writeChunks(encoder: Encoder, path: string, database: string | undefined): ExportResult {
  // Each chunk is a gzip member of its own. Every reader of gzip joins them.
  const compress = isGzipName(path) ? gzipSync : (bytes: Buffer) => bytes;
  writeFile(path, database, (write) => {
    write(compress(encoder.next() ?? Buffer.alloc(0)));
    for (let chunk = encoder.next(); chunk !== undefined; chunk = encoder.next()) {
      if (chunk.length > 0) write(compress(chunk));
    }
  });
  return { count: encoder.count };
}

/** The stream closes its chunks however it ends. */
export function exportStream(documents: Documents, options: ExportOptions = {}): Readable {
  const chunks = exportChunks(documents, options);
  return new Readable({
    read() {
      // A reader that never waits would otherwise keep timers and sockets waiting until the export has ended.
      void nextTurn().then(() => {
        if (this.destroyed) return;
        let chunk: Buffer | undefined;
        try {
          chunk = chunks.next();
        } catch (error) {
          this.destroy(error as Error);
          return;
        }
        this.push(chunk ?? null);
      });
    },
    destroy(error, done) {
      chunks.close();
      done(error);
    },
  });
}
