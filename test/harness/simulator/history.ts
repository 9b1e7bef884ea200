import { isDeepStrictEqual } from 'node:util';
import { applyPatch, type Collection, PagechainError } from '../../../src/index.js';
import type { Checkpoint, ModelCollection } from './model.js';
import type { OperationKind } from './operation.js';

const MAX_CHECKPOINTS = 4;

/** The model does not predict sequences. It notes the documents at a sequence, and holds the history against them. */
export const HISTORY: Record<string, OperationKind> = {
  keepHistory: {
    weight: 0.3,
    draw({ random }) {
      const options = random.pick([null, {}, {}, { maxChanges: 5 }, { maxChanges: 400 }]);
      return {
        real: (collection) => collection.keepHistory(options),
        expected(model) {
          model.history = options === null ? undefined : { ...options, checkpoints: [] };
          model.exists ||= options !== null;
        },
      };
    },
  },
  checkpoint: {
    weight: 1,
    draw() {
      let sequence: number | undefined;
      return {
        real(collection) {
          sequence = collection.historyInfo()?.lastSequence;
          return sequence !== undefined;
        },
        expected(model) {
          const { history } = model;
          if (history === undefined || sequence === undefined) return history !== undefined;
          const checkpoints = [...history.checkpoints, { sequence, documents: new Map(model.documents) }];
          model.history = { ...history, checkpoints: checkpoints.slice(-MAX_CHECKPOINTS) };
          return true;
        },
      };
    },
  },
  replay: {
    weight: 1,
    draw({ random, model, mayExpire }) {
      const { history } = model;
      const checkpoint = history && random.pick(history.checkpoints);
      return {
        real: (collection) => checkpoint && disagreementOf(collection, checkpoint, model, mayExpire),
        expected: () => undefined,
      };
    },
  },
};

/** Says how the history fails to lead from a checkpoint to the model's documents and back, if it does. */
function disagreementOf(
  collection: Collection,
  { sequence, documents: earlier }: Checkpoint,
  model: ModelCollection,
  mayExpire: boolean,
): string | undefined {
  const maxChanges = model.history?.maxChanges ?? Number.POSITIVE_INFINITY;
  const count = (collection.historyInfo()?.lastSequence ?? 0) - sequence;
  const changes = unlessNotFound(() => collection.changes({ after: sequence }));
  if (count > maxChanges) return changes && 'Trimmed changes can still be read';
  if (changes?.length !== count) return 'Changes are missing';
  const documents = new Map(earlier);
  for (const { oid, type, patch } of changes) {
    if (type === 'delete') documents.delete(oid);
    else documents.set(oid, applyPatch(documents.get(oid) ?? null, patch));
  }
  if (!isDeepStrictEqual(model.withoutExpired(documents), model.documents))
    return 'The patches do not lead to the documents';
  // The history has an expired document until its removal, which the model does not predict.
  const oids = [...new Set(changes.map(({ oid }) => oid))].filter((oid) => !mayExpire || earlier.has(oid));
  const wrong = oids.find((oid) => !isDeepStrictEqual(collection.getAt(oid, sequence), earlier.get(oid)));
  return wrong === undefined ? undefined : `getAt is wrong about document ${wrong}`;
}

function unlessNotFound<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof PagechainError && error.code === 'NOT_FOUND') return undefined;
    throw error;
  }
}
