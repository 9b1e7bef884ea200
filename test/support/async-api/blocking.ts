// An `open` with the synchronous interface, whose every call goes through `openAsync`.
import { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { MessageChannel, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { build } from 'rolldown';
import { vi } from 'vitest';
import { COLLECTION_CALLS, DATABASE_CALLS } from '../../../src/api/async/calls.js';
import { Capture } from '../../../src/api/async/capture.js';
import { errorOf } from '../../../src/api/async/errors.js';
import { synchronous } from '../../../src/api/synchronous.js';

const pathTo = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const RETURNS_PROMISE = ['backup', 'copyTo', 'importStream'];

const requests = new MessageChannel();
const answers = new MessageChannel();
const counters = new Int32Array(new SharedArrayBuffer(8));
const { output } = await build({
  input: pathTo('relay.ts'),
  platform: 'node',
  write: false,
  output: { format: 'cjs' },
});
new Worker(output[0].code, {
  eval: true,
  workerData: { port: requests.port2, answers: answers.port2, counters, bundle: pathTo('../../../dist/index.cjs') },
  transferList: [requests.port2, answers.port2],
}).unref();

let lastId = 0;
let isInCall = false;
let skipTest = (_reason) => {};

/** Sets how to skip the current test, where it needs what the async API does not offer. */
export function skipWith(skip) {
  skipTest = skip;
}

function receive() {
  for (;;) {
    const seen = Atomics.load(counters, 0);
    const received = receiveMessageOnPort(requests.port1);
    if (received !== undefined) return received.message;
    if (Atomics.wait(counters, 0, seen, 60_000) === 'timed-out') throw new Error('An async call never settled');
  }
}

function call(target, collection, name, given) {
  if (isInCall) skipTest('In the async API, a callback cannot wait for another call');
  if (vi.isFakeTimers() && collection !== undefined) skipTest('The worker does not see a fake clock');
  const capture = new Capture();
  const args = capture.arguments(name, given);
  requests.port1.postMessage({ id: ++lastId, target, collection, name, args, patches: capture.patches });
  const thrown = [];
  for (let message = receive(); ; message = receive()) {
    if (message.error) throw thrown.length > 0 ? thrown[0] : errorOf(message.error);
    if ('value' in message) return message.value?.isIterator__ ? iteratorOver(lastId) : message.value;
    const [key, run] = capture.callbacks[message.index];
    try {
      isInCall = true;
      const result = run(...message.args);
      answers.port1.postMessage({ result: key === 'resolve' ? result : undefined });
    } catch (error) {
      thrown.push(error);
      answers.port1.postMessage({ hasThrown: true });
    } finally {
      isInCall = false;
    }
    Atomics.add(counters, 1, 1);
    Atomics.notify(counters, 1);
  }
}

function iteratorOver(id) {
  const iterator = { [Symbol.iterator]: () => iterator };
  for (const name of ['next', 'return']) iterator[name] = () => call(id, undefined, name, []);
  return iterator;
}

function methodsOf(table, scopes, collection) {
  const methodFor = (name, spec) => {
    const run = (...args) => call(scopes.at(-1), collection, name, args);
    if (spec === null) return () => skipTest(`The async API has no ${name}`);
    if (spec.kind === 'subscription') return () => skipTest(`The listeners of ${name} cannot be relayed`);
    if (name === 'exportStream') return (...args) => Readable.from([Buffer.from(run(...args))], { objectMode: false });
    if (name === 'importStream') return async (source, ...rest) => run(await chunksOf(source), ...rest);
    return RETURNS_PROMISE.includes(name) ? async (...args) => run(...args) : run;
  };
  return Object.fromEntries(Object.entries(table).map(([name, spec]) => [name, methodFor(name, spec)]));
}

async function chunksOf(source) {
  const chunks = [];
  for await (const chunk of source) chunks.push(typeof chunk === 'string' ? chunk : structuredClone(chunk));
  return chunks;
}

export function open(path, options) {
  call(undefined, undefined, 'open', [path, options]);
  /** The database, and the transactions that are open in it. A call goes through the innermost. */
  const scopes = [lastId];
  const inScope = (kind) => (work) => {
    const checked = synchronous(work, kind);
    call(scopes.at(-1), undefined, kind, []);
    scopes.push(lastId);
    let keeps = false;
    try {
      const result = checked();
      keeps = true;
      return result;
    } finally {
      call(scopes.pop(), undefined, 'end', [keeps]);
    }
  };
  const close = () => call(scopes[0], undefined, 'close', []);
  return {
    ...methodsOf(DATABASE_CALLS, scopes),
    collection: (name) => ({
      name: call(scopes[0], undefined, 'collection', [name]),
      ...methodsOf(COLLECTION_CALLS, scopes, name),
    }),
    transaction: inScope('transaction'),
    snapshot: inScope('snapshot'),
    close,
    [Symbol.dispose]: close,
  };
}
