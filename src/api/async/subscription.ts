import { Listener } from '../../shared/listener.js';
import { type Invoked, prepare, submit } from './invoke.js';

/** Makes a call that takes a listener. Resolves to the function that stops it. */
export async function subscribe(given: Invoked): Promise<() => void> {
  // A listener hears of commits and outlives any transaction, so it belongs to the root.
  const { root, channel } = given.scope.client;
  const invoked = { ...given, scope: root };
  const prepared = prepare(invoked);
  const { request, callbacks = [] } = prepared;
  const [id] = request;
  const errorIndex = callbacks.findIndex(([key]) => key === 'onError');
  const onValue = callbacks.find(([key]) => typeof key === 'number')?.[1];
  const listener = new Listener(onValue, callbacks[errorIndex]?.[1], invoked.name);
  channel.subscribe(id, {
    notify: (index, [value]) => (index === errorIndex ? listener.report(value) : listener.call(value)),
    fail: listener.report,
  });
  try {
    await submit(invoked, prepared);
  } catch (error) {
    channel.unsubscribe(id);
    throw error;
  }
  return (): void => {
    if (channel.unsubscribe(id)) root.release(id);
  };
}
