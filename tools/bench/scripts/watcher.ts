// The other process of the history measure. It reports the time at which it hears of each change.
import { setTimeout } from 'node:timers/promises';
import { loadPagechain } from '../settings.js';

const IDLE_MS = 3000;

const collection = loadPagechain().open(process.argv[2]).collection('default');
collection.watch(() => process.send?.(Number(process.hrtime.bigint()) / 1e6));
process.on('disconnect', () => process.exit());
// The work of starting up must be over before the idle time counts.
await setTimeout(500);
const [start, usage] = [performance.now(), process.cpuUsage()];
await setTimeout(IDLE_MS);
const { user, system } = process.cpuUsage(usage);
process.send?.((user + system) / 10 / (performance.now() - start));
