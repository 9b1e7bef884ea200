// A thread that makes calls of the built async API on behalf of a test, which blocks until each has settled.
import { createRequire } from 'node:module';
import { buffer } from 'node:stream/consumers';
import { receiveMessageOnPort, workerData } from 'node:worker_threads';
import { recordOf } from '../../../src/api/async/errors.js';
import { applyPatches } from '../../../src/api/async/stand-ins.js';
import { Pointer } from '../../../src/pointer/pointer.js';

const { port, answers, counters, bundle } = workerData;
const pagechain = createRequire(bundle)(bundle);
const ROLL_BACK = new Error('roll back');
/** Databases, transactions and iterators, by the id of the request that made them. */
const objects = new Map();
const endings = new Map();

function send(message) {
  port.postMessage(message);
  Atomics.add(counters, 0, 1);
  Atomics.notify(counters, 0);
}

function callBack(index, args) {
  const answered = Atomics.load(counters, 1);
  send({ index, args });
  Atomics.wait(counters, 1, answered);
  const { hasThrown, result } = receiveMessageOnPort(answers).message;
  if (hasThrown) throw new Error('A callback threw');
  return result;
}

function begin(id, parent, kind) {
  return new Promise((begun, failed) => {
    const work = (tx) =>
      new Promise((commit, rollBack) => {
        objects.set(id, tx);
        endings.set(id, (keeps) => {
          if (keeps) commit();
          else rollBack(ROLL_BACK);
          return done.catch((error) => error === ROLL_BACK || Promise.reject(error));
        });
        begun();
      });
    const done = parent[kind](work, { timeout: Number.POSITIVE_INFINITY });
    done.catch(failed);
  });
}

async function run({ id, target, collection, name, args, patches = [] }) {
  applyPatches(patches, callBack);
  // The built package has its own Pointer class.
  for (const [holder, key] of patches) {
    if (holder[key] instanceof Pointer) holder[key] = pagechain.Pointer.parse(String(holder[key]));
  }
  const object = objects.get(target);
  if (name === 'open') return void objects.set(id, await pagechain.openAsync(...args));
  if (name === 'transaction' || name === 'snapshot') return begin(id, object, name);
  if (name === 'collection') return object.collection(...args).name;
  if (name === 'end') return endings.get(target)(args[0]);
  const result = await (collection === undefined ? object : object.collection(collection))[name](...args);
  if (name === 'exportStream') return new Uint8Array(await buffer(result));
  if (typeof result?.next !== 'function') return result;
  objects.set(id, result);
  // An async iterator reports a bad argument at its first step, and a test expects it at the call.
  return result.opened.then(() => ({ isIterator__: true }));
}

port.on('message', (request) =>
  run(request).then(
    (value) => send({ value }),
    (error) => send({ error: recordOf(error) }),
  ),
);
