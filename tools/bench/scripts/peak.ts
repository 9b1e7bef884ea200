// Loaded ahead of another program, to report its peak memory.
import { peakMegabytes, reply } from '../child.js';

process.on('exit', () => reply(peakMegabytes()));
