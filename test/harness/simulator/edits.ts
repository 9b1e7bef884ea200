import { serialize } from 'node:v8';
import { applyMergePatch, applyPatch, type PatchOperation, Pointer } from '../../../src/index.js';
import { copyValue } from '../../../src/json/value/copy.js';
import { type Operation, type OperationKind, randomOid, type Scene } from './operation.js';
import {
  GROUP_COUNT,
  type Row,
  randomCode,
  randomNote,
  randomPlace,
  randomPointer,
  randomSeen,
  randomTag,
  randomValue,
  randomVector,
} from './values.js';

/** In a row, free edits keep to the body, so that the model can still filter it. */
function placeIn({ random, model, hasRows }: Scene, oid: number): string {
  return randomPointer(random, model.documents.get(oid), hasRows ? ['body'] : []);
}

/** `change` gets a copy of the document, and returns what it becomes. */
function editOf(oid: number, real: Operation['real'], change: (document: unknown) => unknown): Operation {
  return { real, expected: (model) => model.put(oid, change(copyValue(model.require(oid)))) };
}

function randomStep(scene: Scene, oid: number): PatchOperation {
  const [path, from] = [placeIn(scene, oid), placeIn(scene, oid)];
  const op = scene.random.pick(['add', 'add', 'replace', 'remove', 'move', 'copy'] as const);
  if (op === 'move' || op === 'copy') return { op, from, path };
  return op === 'remove' ? { op, path } : { op, path, value: randomValue(scene.random) };
}

/** The calls that change a document where it lies. */
export const EDITS: Record<string, OperationKind> = {
  set: {
    weight: 14,
    draw(scene) {
      const oid = randomOid(scene);
      const [pointer, value] = [placeIn(scene, oid), randomValue(scene.random)];
      const options = { force: scene.random.chance(0.2) };
      return editOf(
        oid,
        (collection) => collection.set(oid, pointer, value, options),
        (document) => Pointer.parse(pointer).set(document, value, options),
      );
    },
  },
  'set an indexed field': {
    weight: 7,
    needsRows: true,
    draw(scene) {
      const { random } = scene;
      const oid = randomOid(scene);
      const row = scene.model.documents.get(oid) as Row | undefined;
      const [pointer, value] = random.pick<readonly [string, unknown]>([
        ['/group', random.below(GROUP_COUNT)],
        ['/code', randomCode(random)],
        ['/seen', randomSeen(random)],
        ['/total', random.below(1200)],
        ['/note', randomNote(random)],
        ['/place', randomPlace(random)],
        ['/embedding', randomVector(random)],
        row?.place ? ['/place/0', randomPlace(random)[0]] : ['/place', randomPlace(random)],
        Array.isArray(row?.embedding) ? ['/embedding/1', 0.5] : ['/embedding', randomVector(random)],
        ['/tags/-', randomTag(random)],
        ['/tags/0', randomTag(random)],
      ]);
      return editOf(
        oid,
        (collection) => collection.set(oid, pointer, value),
        (document) => Pointer.parse(pointer).set(document, value),
      );
    },
  },
  erase: {
    weight: 6,
    draw(scene) {
      const oid = randomOid(scene);
      const isIndexed = scene.hasRows && scene.random.chance(0.3);
      const pointer = isIndexed
        ? scene.random.pick(['/group', '/code', '/tags/0', '/place', '/embedding'])
        : placeIn(scene, oid);
      return {
        real: (collection) => collection.erase(oid, pointer),
        expected(model) {
          if (!model.documents.has(oid)) return false;
          const document = copyValue(model.require(oid));
          const wasThere = Pointer.parse(pointer).erase(document);
          model.put(oid, document);
          return wasThere;
        },
      };
    },
  },
  patch: {
    weight: 8,
    draw(scene) {
      const { random } = scene;
      const oid = randomOid(scene);
      // The same step many times over grows or drains one list, block after block.
      const repeated = randomStep(scene, oid);
      const steps =
        random.chance(0.3) && repeated.op !== 'copy'
          ? random.list(random.size(Math.ceil(50_000 / (100 + serialize(repeated).length))), () => repeated)
          : random.list(1 + random.size(4), () => randomStep(scene, oid));
      return editOf(
        oid,
        (collection) => collection.patch(oid, steps),
        (document) => applyPatch(document, steps),
      );
    },
  },
  merge: {
    weight: 3,
    draw(scene) {
      const oid = randomOid(scene);
      const value = randomValue(scene.random);
      const mergePatch = scene.hasRows ? { body: value } : value;
      return editOf(
        oid,
        (collection) => collection.merge(oid, mergePatch),
        (document) => applyMergePatch(document, mergePatch),
      );
    },
  },
};
