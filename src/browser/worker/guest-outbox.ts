// Without shared memory, a worker cannot wait for a function of the caller in the middle of a call. So it does not wait
// for a listener. For any other function it undoes the call, asks, and makes the call again with the answers so far.
import { isListenerKey } from '../../api/async/capture.js';
import { positionsOf } from '../../api/async/positions.js';
import { type Answer, type Invocation, Outcome, type Reply, type Request } from '../../api/async/protocol.js';
import { Outbox } from '../../api/async/worker/outbox.js';
import type { Cloneable } from '../../extended/cloning.js';
import { jsonTextOf } from '../json-text.js';

export class GuestOutbox extends Outbox {
  /** Whether the request that was last attempted waits for an answer. */
  isAsking = false;
  /** For each request that has listeners, their indexes among its functions. */
  private readonly listeners = new WeakMap<Request, Set<number>>();
  private asker: Request | undefined = undefined;
  private answers: Answer[] = [];
  private answersUsed = 0;

  constructor(protected readonly post: (replies: Cloneable<Reply>) => void) {
    super();
  }

  /** Must come before each attempt. */
  willAttempt(request: Request): void {
    if (request !== this.asker) this.answers = [];
    this.asker = request;
    this.answersUsed = 0;
    const indexes = request[5]?.flatMap(([, key, each]) =>
      each.type === 'function' && isListenerKey(key) ? each.index : [],
    );
    if (indexes !== undefined) this.listeners.set(request, new Set(indexes));
  }

  isListener(request: Request, functionIndex: number): boolean {
    return this.listeners.get(request)?.has(functionIndex) === true;
  }

  answered(answer: Answer): void {
    this.answers.push(answer);
    this.isAsking = false;
  }

  protected override replyWith(id: number, value: unknown): Reply {
    const text = positionsOf(value) === undefined ? jsonTextOf(value) : undefined;
    return text === undefined ? super.replyWith(id, value) : [id, Outcome.Text, text];
  }

  protected ask(id: number, invocation: Invocation): Answer {
    if (this.answersUsed < this.answers.length) return this.answers[this.answersUsed++];
    if (!this.isAsking) this.send([id, Outcome.Callback, invocation]);
    this.isAsking = true;
    return undefined;
  }
}
