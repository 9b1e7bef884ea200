export const IN_MEMORY = ':memory:';
export const FILE_URL = /^file:\//i;
/** A scheme has at least two letters, unlike a Windows drive. Joining paths leaves a URL with one slash. */
const URL_START = /^[\s"']*(?:[a-z][a-z\d+.:-]+:\/\/|postgres(?:ql)?:\/)/i;
const CONNECTION_STRING = /^(?=(?:.*\s)?(?:host|dbname|password)=)\w+=\S*\s+\w+=/;

/** Whether `text` is meant as the address of a server, and not as the name of a file. */
export function isAddress(text: string): boolean {
  return URL_START.test(text) || CONNECTION_STRING.test(text);
}

/** Throws if `path` is the address of a server. The message repeats only the scheme, as the rest may hold a password. */
export function rejectAddress(path: string, advice: string): void {
  if (!isAddress(path)) return;
  const [start] = URL_START.exec(path) ?? [];
  const kind = start === undefined ? 'A connection string' : `A URL that starts with ${JSON.stringify(start)}`;
  throw new TypeError(`${kind} cannot be used here. ${advice}`);
}
