/** A browser's database has a name and no folder. The page has checked it. */
export function absolutePath(name: string | URL): string {
  return String(name);
}
