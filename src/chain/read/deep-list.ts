import { isContainer, Tag } from '../../../storage/record.js';
import type { Cursor } from './cursor.js';
import { dictionaryOf, type PackedHost } from './packed-reader.js';

interface OpenContainer {
  readonly container: Cursor;
  readonly child: Cursor;
  readonly values: unknown[];
}

/**
 * Builds the children of a container that lies `depth` levels deep, without recursion. A spread list takes six frames of
 * the stack in the usual walk, and a thousand of those would overflow it.
 */
export function deepChildren(
  start: Cursor,
  depth: number,
  host: PackedHost,
  scalarAt: (at: Cursor) => unknown,
): unknown[] {
  const open: OpenContainer[] = [{ container: start, child: start.clone(), values: [] }];
  for (;;) {
    const { container, child, values } = open[open.length - 1];
    host.spend(container.offset, 1, depth + open.length - 1);
    if (values.length === 0 ? child.toChild(0) : child.toNext()) {
      if (isContainer(child.tag)) open.push({ container: child, child: child.clone(), values: [] });
      else values.push(scalarAt(child));
      continue;
    }
    open.pop();
    if (open.length === 0) return values;
    open[open.length - 1].values.push(assemble(container, values, host));
  }
}

function assemble(container: Cursor, values: unknown[], host: PackedHost): unknown {
  const { tag, offset } = container;
  if (tag === Tag.Object) return host.codeFor(offset, container.layout.id).assemble(values);
  return tag === Tag.Array ? values : (dictionaryOf(values) ?? host.damaged(offset));
}
