import { MessageChannel, MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { type Cloneable, cloneable } from '../../../../extended/cloning.js';
import { type Answer, type Invocation, Outcome, type Reply } from '../../protocol.js';
import { Outbox } from '../../worker/outbox.js';
import { MESSAGE_WEIGHT, weightOf } from '../../worker/weight.js';
import { Counter, type WorkerData } from '../worker-data.js';

/** The worker pauses while the caller's thread is this many events behind. */
const MAX_UNDELIVERED_EVENTS = 1024;

/** The outbox of a worker thread, which can wait for its caller in shared memory. */
export class ThreadOutbox extends Outbox {
  private ports: MessagePort[] = [];

  constructor(
    private readonly port: MessagePort,
    private readonly shared: WorkerData,
  ) {
    super();
  }

  override notify(id: number, functionIndex: number, args: unknown[]): void {
    const { counters } = this.shared;
    const undelivered = Atomics.add(counters, Counter.UndeliveredEvents, 1) + 1;
    super.notify(id, functionIndex, args);
    if (undelivered >= MAX_UNDELIVERED_EVENTS) Atomics.wait(counters, Counter.UndeliveredEvents, undelivered);
  }

  protected override replyWith(id: number, value: unknown): Reply {
    if (value instanceof MessagePort) this.ports.push(value);
    const slices = Array.isArray(value) ? slicesOf(value) : undefined;
    if (slices === undefined) return [id, Outcome.Value, value];
    this.ports.push(slices);
    return [id, Outcome.Slices, slices];
  }

  protected post(replies: Cloneable<Reply>): void {
    this.port.postMessage(replies, this.ports);
    this.ports = [];
  }

  protected ask(id: number, invocation: Invocation): Answer {
    const { counters, answers } = this.shared;
    const answered = Atomics.load(counters, Counter.Answers);
    this.send([id, Outcome.Callback, invocation]);
    while (Atomics.load(counters, Counter.Answers) === answered) Atomics.wait(counters, Counter.Answers, answered);
    return receiveMessageOnPort(answers)?.message;
  }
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
