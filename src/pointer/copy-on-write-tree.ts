import { MAX_DEPTH, MAX_DOCUMENT_BYTES } from '../../storage/limits.js';
import { contentLengthOf } from '../extended/table.js';
import { copyValue } from '../json/value/copy.js';
import type { Members } from '../json/value/members.js';
import { Refusal, setOwn, tooDeep, tooLarge } from '../json/value/value.js';
import { kindOf, pointerOf, type ValueNode, ValueTree } from './value-tree.js';

interface Extent {
  /** Its strings, bytes and names by their length, and an overhead for each value. */
  size: number;
  /** The levels of containers, its own included. */
  height: number;
}

const SCALAR_OVERHEAD = 3;
/** Far more than its brackets: 256 MiB of empty arrays would exhaust the heap before they met the limit. */
const CONTAINER_OVERHEAD = 32;

/**
 * A private copy of a value for a patch to work on, held to the limit on size.
 *
 * A container that is read and put back is shared, and cloned only when it changes. So a patch that doubles
 * the document over and over meets the limit at once, and not after it has filled the heap.
 */
export class CopyOnWriteTree extends ValueTree {
  /** Containers that may be reachable twice. They never change, so their extent is worked out only once. */
  private readonly shared = new Map<unknown, Extent | undefined>();
  private size: number;

  constructor(value: unknown) {
    super(copyValue(value));
    this.size = this.measure(this.value).size;
  }

  /** The edited value, with no container in it twice. */
  finish(): unknown {
    return this.shared.size === 0 ? this.value : copyValue(this.value);
  }

  override read(node: ValueNode): unknown {
    this.share(node.value);
    return node.value;
  }

  protected override admit(incoming: ValueNode, replaced: ValueNode | undefined): unknown {
    const value = this.shared.has(incoming.value) ? incoming.value : super.admit(incoming, replaced);
    const { size, height } = this.measure(value);
    if (incoming.depth + height > MAX_DEPTH) throw Refusal.toError(tooDeep(), pointerOf(incoming));
    const growth = size + nameSize(incoming.key) - this.sizeOf(replaced);
    this.size += growth;
    if (growth > 0 && this.size > MAX_DOCUMENT_BYTES) throw Refusal.toError(tooLarge(), pointerOf(incoming));
    return value;
  }

  protected override writable(node: ValueNode, removed?: ValueNode): unknown {
    this.size -= this.sizeOf(removed);
    // From the root down, since cloning a container makes its children shared.
    const parent = node.parent && this.writable(node.parent);
    if (!this.shared.has(node.value)) return node.value;
    const clone = Array.isArray(node.value) ? [...node.value] : { ...(node.value as Members) };
    for (const value of Object.values(clone)) this.share(value);
    if (parent === undefined) this.value = clone;
    else setOwn(parent as Members, String(node.key), clone);
    node.value = clone;
    return clone;
  }

  private share(value: unknown): void {
    if (kindOf(value) !== 'scalar' && !this.shared.has(value)) this.shared.set(value, undefined);
  }

  private sizeOf(node: ValueNode | undefined): number {
    return node === undefined ? 0 : this.measure(node.value).size + nameSize(node.key);
  }

  private measure(value: unknown): Extent {
    if (kindOf(value) === 'scalar') {
      const length = contentLengthOf(value);
      return { size: SCALAR_OVERHEAD + length, height: 0 };
    }
    const known = this.shared.get(value);
    if (known !== undefined) return known;
    const extent = { size: CONTAINER_OVERHEAD, height: 1 };
    for (const key of Array.isArray(value) ? value.keys() : Object.keys(value as Members)) {
      const { size, height } = this.measure((value as Members)[key]);
      extent.size += size + nameSize(key);
      extent.height = Math.max(extent.height, height + 1);
    }
    if (this.shared.has(value)) this.shared.set(value, extent);
    return extent;
  }
}

function nameSize(key: string | number): number {
  return typeof key === 'string' ? key.length : 0;
}
