// Turns a call of the public API into a request, and its reply into the result.

import { withContext } from '../../../storage/errors.js';
import { sharedTime } from '../../../storage/platform/timers.js';
import { isMembers } from '../../json/value/members.js';
import { queryChannel } from '../observe/calls.js';
import { jsonSchemaOf, modelOf, plainValidatorOf, type StandardSchema } from '../standard-schema.js';
import type { CallSpec } from './calls.js';
import { kindWith } from './calls.js';
import { type Callback, Capture, isIterable } from './capture.js';
import type { CallContext } from './context.js';
import { type CallSite, isAbort } from './errors.js';
import type { Request } from './protocol.js';
import { checkSignal, listenTo, newAbortFlag } from './signals.js';

/** A call as its caller made it. */
export interface Invoked {
  readonly scope: CallContext;
  readonly collection: string | undefined;
  readonly name: string;
  readonly spec: CallSpec;
  readonly args: unknown[];
  readonly site: CallSite;
  readonly schema?: StandardSchema | undefined;
}

/** A call whose arguments have been copied. */
export interface Prepared {
  readonly request: Request;
  readonly callbacks: readonly Callback[] | undefined;
  readonly signal: AbortSignal | undefined;
}

export function prepare({ scope, collection, name, spec, args, schema }: Invoked): Prepared {
  if (name === 'setSchema') args[0] = jsonSchemaOf(args[0]);
  const asksCaller = schema !== undefined && applySchema(schema, spec, args);
  const signal = spec.signalAt === undefined ? undefined : takeSignal(args, spec.signalAt);
  signal?.throwIfAborted();
  const capture = new Capture(scope.client.takesBson);
  const copy = capture.arguments(name, args);
  const request: Request = [scope.client.channel.newId(), scope.id, collection, name, copy];
  if (capture.patches !== undefined) request[5] = capture.patches;
  if (asksCaller) request[8] = true;
  if (scope.client.onQuery !== undefined || queryChannel.hasSubscribers) request[9] = sharedTime();
  if (signal !== undefined) request[6] = newAbortFlag();
  return { request, callbacks: capture.callbacks, signal };
}

/** A schema's code can only run on this thread. Returns true if the worker makes the documents, and so has to ask. */
function applySchema(schema: StandardSchema, { writes }: CallSpec, args: unknown[]): boolean {
  const model = modelOf(schema);
  if (writes === 'found') args.push(plainValidatorOf(schema));
  else if (writes === 'many')
    args[0] = isIterable(args[0])
      ? Array.from(args[0], (value, index) => amongValues(index, () => model(value)))
      : args[0];
  else if (writes !== undefined) args[writes] = model(args[writes]);
  return writes === 'found';
}

function amongValues(index: number, make: () => unknown): unknown {
  try {
    return make();
  } catch (error) {
    throw withContext(error, `Value ${index} of insertMany`, { index });
  }
}

/** Makes a call that has one reply. */
export function invoke(invoked: Invoked): Promise<unknown> {
  try {
    return submit(invoked, prepare(invoked));
  } catch (error) {
    return Promise.reject(error);
  }
}

export function submit({ scope, spec, site }: Invoked, prepared: Prepared): Promise<unknown> {
  const { client } = scope;
  const { request, callbacks, signal } = prepared;
  const isWrite = spec.kind === 'write' || kindWith(spec, request[4]) === 'bulk';
  return new Promise((resolve, reject) => {
    client.admit(scope);
    // A write that the worker has may be committed already, so only the worker can say that it was stopped.
    const stopListening = onAbort(scope, prepared, (reason) => {
      if (!isWrite) reject(reason);
      else if (scope.withdraw(call)) call.reject(reason);
    });
    const call = {
      request,
      site,
      callbacks,
      resolve(value: unknown): void {
        if (isWrite) client.finishedWrites++;
        stopListening?.();
        resolve(value);
        client.settle();
      },
      reject(error: unknown): void {
        stopListening?.();
        reject(signal?.aborted && isAbort(error) ? signal.reason : error);
        client.settle();
      },
    };
    if (isWrite) scope.write(call);
    else scope.read(call);
  });
}

/** When the call's signal aborts, tells the worker to stop and calls `listener`. Returns a function that stops listening. */
export function onAbort(
  scope: CallContext,
  { signal, request }: Prepared,
  listener: (reason: unknown) => void,
): (() => void) | undefined {
  if (signal === undefined) return undefined;
  return listenTo(signal, () => {
    scope.client.channel.abort(request[6] as Int32Array);
    listener(signal.reason);
  });
}

function takeSignal(args: unknown[], position: number): AbortSignal | undefined {
  const options = args[position];
  if (!isMembers(options) || !Object.hasOwn(options, 'signal')) return undefined;
  const { signal, ...rest } = options;
  args[position] = Object.keys(rest).length === 0 ? undefined : rest;
  return checkSignal(signal);
}
