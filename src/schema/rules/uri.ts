// The WHATWG `URL` will not do here: a schema's base may be a URN, a relative path, or nothing at all.

interface UriParts {
  scheme: string;
  authority: string;
  path: string;
  query: string;
}

/** Each part keeps its delimiter, so that an absent part is the empty string. */
const PARTS = /^([a-z][a-z\d+.-]*:)?(\/\/[^/?]*)?([^?]*)(.*)$/is;

/** A reference, split before its fragment. The fragment is still percent-encoded. */
export function splitFragment(reference: string): [uri: string, fragment: string] {
  const mark = reference.indexOf('#');
  return mark < 0 ? [reference, ''] : [reference.slice(0, mark), reference.slice(mark + 1)];
}

/** RFC 3986, section 5.2, for URIs without fragments. Against a relative base the result stays relative. */
export function resolveUri(base: string, reference: string): string {
  if (reference === '') return base;
  const from = partsOf(base);
  const { scheme, authority, path, query } = partsOf(reference);
  if (scheme || authority) return (scheme || from.scheme) + authority + removeDots(path) + query;
  const origin = from.scheme + from.authority;
  if (path === '') return origin + from.path + query;
  const folder = from.authority && !from.path ? '/' : from.path.slice(0, from.path.lastIndexOf('/') + 1);
  return origin + removeDots(path.startsWith('/') ? path : folder + path) + query;
}

function partsOf(uri: string): UriParts {
  const [, scheme = '', authority = '', path, query] = PARTS.exec(uri) as RegExpExecArray;
  return { scheme: scheme.toLowerCase(), authority, path, query };
}

function removeDots(path: string): string {
  const root = path.startsWith('/') ? '/' : '';
  const segments = path.slice(root.length).split('/');
  const kept: string[] = [];
  for (const segment of segments) {
    if (segment === '.') continue;
    if (segment !== '..') kept.push(segment);
    else if (kept.length > 0 && kept.at(-1) !== '..') kept.pop();
    else if (!root) kept.push(segment);
  }
  if (segments.at(-1) === '.' || segments.at(-1) === '..') kept.push('');
  return root + kept.join('/');
}
