import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { onTestFinished } from 'vitest';

/** What the proxy does to the next commit that it sees. */
export const Fault = { None: 0, DropRequest: 1, DropReply: 2, DropReplyAndRefuse: 3, Silence: 4, Refuse: 5 };

// It runs on a thread, because a call to the database blocks this one.
const SOURCE = `
  const { parentPort, workerData: { state, Fault } } = require('node:worker_threads');
  const net = require('node:net');
  const server = net.createServer({ noDelay: true }, (client) => {
    if (state[0] === Fault.Refuse) return client.destroy();
    const upstream = net.connect({ port: state[1], host: '127.0.0.1', noDelay: true });
    const cut = () => { client.destroy(); upstream.destroy(); };
    let dropsReply = false;
    let isAnswered = true;
    for (const socket of [client, upstream]) socket.on('error', cut).on('close', cut);
    client.on('data', (bytes) => {
      const fault = state[0];
      if (fault === Fault.Silence) return;
      if (isAnswered) state[2]++;
      isAnswered = false;
      if (fault !== Fault.None && bytes.includes('COMMIT\\0')) {
        state[0] = fault === Fault.DropReplyAndRefuse ? Fault.Refuse : Fault.None;
        if (fault === Fault.DropRequest) return cut();
        dropsReply = true;
      }
      upstream.write(bytes);
    });
    upstream.on('data', (bytes) => {
      isAnswered = true;
      if (!dropsReply) client.write(bytes);
      else if (bytes.includes('COMMIT\\0')) cut();
    });
  }).listen(0, '127.0.0.1', () => parentPort.postMessage(server.address().port));`;

/** A proxy on loopback to the test's own server, which can cut connections and be pointed at another server. */
export async function startProxy(targetPort) {
  const state = new Int32Array(new SharedArrayBuffer(12));
  state[1] = targetPort;
  const worker = new Worker(SOURCE, { eval: true, workerData: { state, Fault } });
  onTestFinished(() => worker.terminate());
  const [port] = await once(worker, 'message');
  return {
    port,
    inject: (fault) => Atomics.store(state, 0, fault),
    pointAt: (next) => Atomics.store(state, 1, next),
    roundTripsOf(work) {
      const before = Atomics.load(state, 2);
      work();
      return Atomics.load(state, 2) - before;
    },
  };
}
