const POSTGRES_URL = /^postgres(ql)?:\/\//i;

export function isPostgresUrl(path: unknown): boolean {
  return (typeof path === 'string' || path instanceof URL) && POSTGRES_URL.test(String(path));
}

/** The URL without its user, password and parameters, for messages. */
export function describeUrl(url: string): string {
  const [, authority = '', rest = ''] = /^[^/]*\/\/([^/?#]*)(.*)$/s.exec(url) ?? [];
  // A password with one of these characters would be taken for a host or a path, and so get into a message.
  if (rest.includes('@'))
    throw new TypeError("In a PostgreSQL URL, write a password's / ? # and @ as %2F %3F %23 and %40");
  const host = authority.slice(authority.lastIndexOf('@') + 1);
  if (!/^(\[[^\]]*\]|[^:]*)(:\d*)?$/.test(host))
    throw new TypeError('A PostgreSQL URL has the form postgres://user@host:port/name');
  return `postgres://${host}${rest.replace(/[?#].*/s, '')}`;
}
