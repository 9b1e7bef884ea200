import { applyPatch, type Collection, PagechainError } from '../../../src/index.js';
import { randomFilter } from './filters.js';
import type { ModelCollection } from './model.js';
import type { Scene } from './operation.js';
import { requireSame } from './outcome.js';

/** A watcher or a live query. Once the clock has run, it must have heard of all that was committed. */
export interface Observer {
  verify(model: ModelCollection): void;
  stop(): void;
}

export function liveQuery(collection: Collection, scene: Scene): Observer {
  const { filter, matches } = randomFilter(scene);
  const limit = scene.random.pick([3, 1000000]);
  let latest: unknown;
  const onError = (error: unknown): void => {
    latest = error;
  };
  const stop = collection.live(filter, { limit, onError }, (entries) => {
    latest = entries;
  });
  return { stop, verify: (model) => requireSame('A live query', latest, matches(model).slice(0, limit)) };
}

/** Keeps a copy of the collection by the changes alone. */
export function watcher(collection: Collection, { model: start }: Scene): Observer {
  const copy = new Map(start.documents);
  let failure: unknown;
  const onError = (error: unknown): void => {
    failure = error;
  };
  const stop = collection.watch(
    ({ oid, type, patch }) =>
      type === 'delete' ? copy.delete(oid) : copy.set(oid, applyPatch(copy.get(oid) ?? null, patch)),
    { onError },
  );
  return {
    stop,
    verify(model) {
      // The history was dropped, or trimmed past the watcher.
      if (failure instanceof PagechainError && failure.code === 'NOT_FOUND') return;
      requireSame('A watcher', failure ?? model.withoutExpired(copy), model.documents);
    },
  };
}
