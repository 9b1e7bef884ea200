import { types } from 'node:util';
import { MessageChannel, MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import type { QueryEvent } from '../../../engine/activity.js';
import { cloneable } from '../../../extended/cloning.js';
import { recordOf } from '../errors.js';
import { positionsOf } from '../positions.js';
import { type Answer, Counter, type Invocation, Outcome, type Reply, type WorkerData } from '../protocol.js';
import { applyPatches } from '../stand-ins.js';
import { MESSAGE_WEIGHT, weightOf } from './weight.js';

/** The worker pauses while the caller's thread is this many events behind. */
const MAX_UNDELIVERED_EVENTS = 1024;

/** All that the worker sends to the caller's thread. Replies gather here and leave in one message. */
export class Outbox {
  private replies: Reply[] = [];
  private ports: MessagePort[] = [];

  constructor(
    private readonly port: MessagePort,
    private readonly shared: WorkerData,
  ) {}

  resolve(id: number, value: unknown): void {
    if (value instanceof MessagePort) this.ports.push(value);
    const slices = Array.isArray(value) ? slicesOf(value) : undefined;
    if (slices !== undefined) this.ports.push(slices);
    const reply: Reply = slices === undefined ? [id, Outcome.Value, value] : [id, Outcome.Slices, slices];
    const positions = positionsOf(value);
    if (positions !== undefined) reply[3] = positions;
    this.replies.push(reply);
  }

  reject(id: number, error: unknown): void {
    this.replies.push([id, Outcome.Error, recordOf(error)]);
  }

  handOff(id: number): void {
    Atomics.add(this.shared.counters, Counter.UnpinnedReads, 1);
    this.replies.push([id, Outcome.Handoff, undefined]);
    this.flush();
  }

  report(id: number, event: QueryEvent): void {
    this.replies.push([id, Outcome.Report, event]);
  }

  flush(): void {
    if (this.replies.length === 0) return;
    this.port.postMessage(cloneable(this.replies), this.ports);
    this.replies = [];
    this.ports = [];
  }

  /** Runs a function of the caller and waits for it, as the synchronous call would. */
  callBack(id: number, functionIndex: number, args: unknown[]): unknown {
    const { counters, answers } = this.shared;
    const answered = Atomics.load(counters, Counter.Answers);
    this.replies.push([id, Outcome.Callback, invocationOf(functionIndex, args)]);
    this.flush();
    while (Atomics.load(counters, Counter.Answers) === answered) Atomics.wait(counters, Counter.Answers, answered);
    const answer: Answer = receiveMessageOnPort(answers)?.message;
    // The caller's thread keeps what was thrown, and rejects the call with it.
    if (answer === undefined) throw new Error('A callback threw');
    const [result, patches = []] = answer;
    applyPatches(patches, () => undefined);
    return result[0];
  }

  /** Runs a listener of the caller, without waiting for it. */
  notify(id: number, functionIndex: number, args: unknown[]): void {
    const { counters } = this.shared;
    const undelivered = Atomics.add(counters, Counter.UndeliveredEvents, 1) + 1;
    this.replies.push([id, Outcome.Event, invocationOf(functionIndex, args), positionsOf(args)]);
    this.flush();
    if (undelivered >= MAX_UNDELIVERED_EVENTS) Atomics.wait(counters, Counter.UndeliveredEvents, undelivered);
  }
}

function invocationOf(functionIndex: number, args: unknown[]): Invocation {
  const errorAt = args.flatMap((value, index) => (types.isNativeError(value) ? [index] : []));
  return [functionIndex, args.map((value, index) => (errorAt.includes(index) ? recordOf(value) : value)), errorAt];
}

/** For an array that is too heavy for one message, returns a port on which its slices wait. */
function slicesOf(items: unknown[]): MessagePort | undefined {
  let channel: MessageChannel | undefined;
  let start = 0;
  for (let end = 1, weight = 0; end < items.length; end++) {
    weight += weightOf(items[end - 1]);
    if (weight < MESSAGE_WEIGHT) continue;
    channel ??= new MessageChannel();
    channel.port1.postMessage(cloneable(items.slice(start, end)));
    start = end;
    weight = 0;
  }
  channel?.port1.postMessage(cloneable(items.slice(start)));
  return channel?.port2;
}
