/**
 * A live query in the form that React's `useSyncExternalStore` takes. The snapshot is `undefined` until the first
 * result, and then the same array until the result changes.
 */
export function liveStore(collection, filter, options) {
  let entries;
  return {
    getSnapshot: () => entries,
    subscribe(onChange) {
      const started = collection.live(filter, options, (latest) => {
        entries = latest;
        onChange();
      });
      return () => started.then((stop) => stop());
    },
  };
}
