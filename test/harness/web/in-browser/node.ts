// What the project's tests take from Node's modules, where a browser can do the same.
import { gzipSync as gzip } from 'fflate';

export const join = (...parts: string[]): string => parts.join('/');
export const tmpdir = (): string => '';
export const mkdtempSync = (prefix: string): string => prefix + crypto.randomUUID();
export const rmSync = (): void => {};
export const randomBytes = (size: number): Uint8Array => crypto.getRandomValues(new Uint8Array(size));
export const setTimeout = (milliseconds: number): Promise<void> =>
  new Promise((resolve) => globalThis.setTimeout(resolve, milliseconds));
export const text = (stream: ReadableStream): Promise<string> => new Response(stream).text();
export const gzipSync = (data: string | Uint8Array): Buffer => Buffer.from(gzip(Buffer.from(data)));
