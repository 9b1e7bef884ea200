import { isError } from '../../../../storage/platform/index.js';
import type { QueryEvent } from '../../../engine/activity.js';
import { type Cloneable, cloneable } from '../../../extended/cloning.js';
import { recordOf } from '../errors.js';
import { positionsOf } from '../positions.js';
import { type Answer, type Invocation, Outcome, type Reply } from '../protocol.js';
import { applyPatches } from '../stand-ins.js';

/** All that the worker sends to the caller's thread. Replies gather here and leave in one message. */
export abstract class Outbox {
  private replies: Reply[] = [];

  resolve(id: number, value: unknown): void {
    const reply = this.replyWith(id, value);
    const positions = positionsOf(value);
    if (positions !== undefined) reply[3] = positions;
    this.replies.push(reply);
  }

  reject(id: number, error: unknown): void {
    this.replies.push([id, Outcome.Error, recordOf(error)]);
  }

  report(id: number, event: QueryEvent): void {
    this.replies.push([id, Outcome.Report, event]);
  }

  /** Sends a reply now, behind those that have gathered. */
  send(reply: Reply): void {
    this.replies.push(reply);
    this.flush();
  }

  flush(): void {
    if (this.replies.length === 0) return;
    this.post(cloneable(this.replies));
    this.replies = [];
  }

  /** Runs a function of the caller and returns its result, as the synchronous call would. */
  callBack(id: number, functionIndex: number, args: unknown[]): unknown {
    const answer = this.ask(id, invocationOf(functionIndex, args));
    // The caller's thread keeps what was thrown, and rejects the call with it.
    if (answer === undefined) throw new Error('A callback threw');
    const [result, patches = []] = answer;
    applyPatches(patches, () => undefined);
    return result[0];
  }

  /** Runs a listener of the caller, without waiting for it. */
  notify(id: number, functionIndex: number, args: unknown[]): void {
    this.send([id, Outcome.Event, invocationOf(functionIndex, args), positionsOf(args)]);
  }

  protected replyWith(id: number, value: unknown): Reply {
    return [id, Outcome.Value, value];
  }

  protected abstract post(replies: Cloneable<Reply>): void;
  protected abstract ask(id: number, invocation: Invocation): Answer;
}

function invocationOf(functionIndex: number, args: unknown[]): Invocation {
  const errorAt = args.flatMap((value, index) => (isError(value) ? [index] : []));
  return [functionIndex, args.map((value, index) => (errorAt.includes(index) ? recordOf(value) : value)), errorAt];
}
