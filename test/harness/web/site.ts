// A site on loopback that serves the built package, and a profile of Chromium whose tabs visit it.
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { extname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { type BrowserContext, chromium } from 'playwright-core';
import { CHROMIUM } from '../browser/chromium.js';

export const root = fileURLToPath(new URL('../../..', import.meta.url));

/** No `unsafe-eval`, and no header that isolates the page. */
export const STRICT_POLICY = "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'";

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript',
  '.mjs': 'text/javascript',
  '.css': 'text/css',
  '.wasm': 'application/wasm',
};

export interface Site {
  readonly origin: string;
  /** By path. They come before the folder's files, and `undefined` hides one of those. */
  readonly files: Map<string, string | Uint8Array | undefined>;
  /** The path and the content of each response so far. */
  readonly served: [path: string, content: string | Uint8Array][];
  /** Resolves to the body of the first POST. */
  readonly posted: Promise<string>;
  close(): void;
}

export async function serve(folder: string = join(root, 'dist'), policy?: string): Promise<Site> {
  const files: Site['files'] = new Map([['/', '<!doctype html><title>pagechain</title>']]);
  if (existsSync(join(folder, 'index.html'))) files.set('/', readFileSync(join(folder, 'index.html')));
  const served: Site['served'] = [];
  let onPost: (body: Promise<string>) => void;
  const posted = new Promise<string>((resolve) => {
    onPost = resolve;
  });
  const server = createServer((request, response) => {
    if (request.method === 'POST') return onPost(text(request).finally(() => response.end()));
    const { pathname } = new URL(request.url ?? '/', 'http://localhost');
    const file = join(folder, pathname);
    const content = files.has(pathname) ? files.get(pathname) : existsSync(file) ? readFileSync(file) : undefined;
    if (content === undefined) return void response.writeHead(404).end();
    served.push([pathname, content]);
    if (policy !== undefined) response.setHeader('content-security-policy', policy);
    response.writeHead(200, { 'content-type': TYPES[extname(pathname) || '.html'] ?? 'text/plain' }).end(content);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { origin, files, served, posted, close: () => server.close().closeAllConnections() };
}

/** A profile on disk. A private one would keep its files in memory. */
export async function launch(): Promise<BrowserContext> {
  const profile = mkdtempSync(join(tmpdir(), 'pagechain-profile-'));
  process.on('exit', () => rmSync(profile, { recursive: true, force: true, maxRetries: 3 }));
  return chromium.launchPersistentContext(profile, CHROMIUM);
}
