import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

function findChromium(): string {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const candidates = ['chromium', 'chromium-browser', 'google-chrome'].flatMap((name) =>
    folders.map((folder) => join(folder, name)),
  );
  const found = process.env.CHROMIUM ?? candidates.find((path) => existsSync(path));
  if (found === undefined) throw new Error('Install Chromium, or set CHROMIUM to the path of a browser like it');
  return found;
}

export const CHROMIUM = { executablePath: findChromium(), args: ['--disable-gpu', '--disable-quic'] };
