import type { Edit, WriteHook } from '../../engine/write-hook.js';
import type { QueryPath } from '../../values/path.js';
import type { VectorIndex } from './vector-index.js';

/** Keeps a vector index in step with the documents. An edit elsewhere in a document reads no vector. */
export function vectorHook(index: VectorIndex): WriteHook {
  const { reader } = index;
  return {
    added(oid, root): void {
      const vector = reader.read(root, oid);
      if (vector !== undefined) index.add(oid, vector);
    },
    removing(oid, root): void {
      const vector = reader.read(root, oid);
      if (vector !== undefined) index.remove(oid, vector);
    },
    editing(oid, tree) {
      let isTouched = false;
      let old: Float32Array | undefined;
      const current = (): Float32Array | undefined => reader.read(tree.root().cursor, oid)?.slice();
      return {
        before(edit): void {
          if (isTouched || !mayChange(edit, reader.path)) return;
          isTouched = true;
          old = current();
        },
        after(): void {},
        finish(): void {
          if (!isTouched) return;
          const vector = current();
          if (vector !== undefined && old?.every((value, at) => Object.is(value, vector[at]))) return;
          if (old !== undefined) index.remove(oid, old);
          if (vector !== undefined) index.add(oid, vector);
        },
      };
    },
  };
}

function mayChange({ op, path }: Edit, { tokens }: QueryPath): boolean {
  // Adding or removing an element moves those behind it.
  const length = op !== 'replace' && typeof path.at(-1) === 'number' ? path.length - 1 : path.length;
  return tokens.every(({ name }, at) => at >= length || String(path[at]) === name);
}
