#!/usr/bin/env node
import { run } from './program.js';

// Finding msgpackr's native part takes longer than a short command runs.
process.env.MSGPACKR_NATIVE_ACCELERATION_DISABLED ??= 'true';

// All output has been written by now, and input that was left unread must not keep the process waiting.
void run(process.argv.slice(2)).then((exitCode) => process.exit(exitCode));
