import { MAX_DEPTH } from '../../../storage/limits.js';
import type { Handler, Verdict } from '../../json/value/handler.js';
import { emitExtended, emitJsonForm, emitNumber, numberFromText } from '../../json/value/scalar.js';
import { Refusal, tooDeep } from '../../json/value/value.js';
import { scalarText } from '../rules/equality.js';
import { ARRAY, BOOLEAN, FRACTION, INTEGER, NULL, OBJECT, type Scalar, STRING, viewBigInt } from '../rules/instance.js';
import { schemaFormOf } from '../rules/stored-type.js';
import { type Violation, violationOf } from '../rules/violation.js';
import type { State, Step } from './automaton.js';
import { Frame } from './frame.js';
import type { Plan } from './plan.js';
import type { Failures } from './slot.js';

/**
 * A handler that validates the events it is given and passes them on. It returns `false` at the first violation,
 * which stops the source, and keeps that event from the next handler. Values that follow one another are each validated.
 */
export interface Validator extends Handler {
  /** Whether there has been no violation. The verdict on a value is final once its last event has arrived. */
  readonly valid: boolean;
  readonly violation: Violation | null;
  /** Forgets the violation and any unfinished value. The next handler is left as it is. */
  reset(): void;
}

export class EventValidator implements Validator {
  violation: Violation | null = null;
  /** Present only where the next handler has it: otherwise the source is the quicker one to convert. */
  declare rawNumber?: (text: string) => Verdict;

  private outermost: Frame | undefined = undefined;
  private frame: Frame | undefined = undefined;
  private readonly scratch: Failures = [];

  constructor(
    private readonly start: Step,
    private next: Handler | undefined,
  ) {
    if (next?.rawNumber)
      this.rawNumber = (text) => this.acceptNumber(numberFromText(text)) && this.next?.rawNumber?.(text);
  }

  get valid(): boolean {
    return this.violation === null;
  }

  reset(): void {
    this.violation = null;
    this.frame = undefined;
  }

  null(): Verdict {
    return this.accept(NULL, null) && (this.next === undefined || this.next.null());
  }

  boolean(value: boolean): Verdict {
    return this.accept(BOOLEAN, value) && (this.next === undefined || this.next.boolean(value));
  }

  number(value: number | bigint): Verdict {
    return this.acceptNumber(value) && (this.next === undefined || emitNumber(this.next, value));
  }

  string(value: string): Verdict {
    return this.accept(STRING, value) && (this.next === undefined || this.next.string(value));
  }

  date(value: Date): Verdict {
    return this.extended(value);
  }

  bytes(value: Uint8Array): Verdict {
    return this.extended(value);
  }

  extended(value: object): Verdict {
    const { next } = this;
    // The schema sees the form in JSON, and the next handler the value itself.
    this.next = undefined;
    emitJsonForm(this, schemaFormOf(value) as string);
    this.next = next;
    return this.valid && (next === undefined || emitExtended(next, value));
  }

  startObject(): Verdict {
    return this.open(OBJECT) && (this.next === undefined || this.next.startObject());
  }

  key(name: string): Verdict {
    if (this.violation !== null) return false;
    const frame = this.openFrame(OBJECT);
    const nameStep = frame.startMember(name);
    if (nameStep !== undefined) {
      const plan = nameStep.stateFor(STRING);
      frame.takeName(nameStep, plan, this.failuresOf(plan, name));
    }
    return (!frame.isUnsettled || this.settle(frame)) && (this.next === undefined || this.next.key(name));
  }

  endObject(memberCount: number): Verdict {
    return this.close(OBJECT) && (this.next === undefined || this.next.endObject(memberCount));
  }

  startArray(): Verdict {
    return this.open(ARRAY) && (this.next === undefined || this.next.startArray());
  }

  endArray(elementCount: number): Verdict {
    return this.close(ARRAY) && (this.next === undefined || this.next.endArray(elementCount));
  }

  private acceptNumber(value: number | bigint): boolean {
    if (typeof value === 'bigint') return this.accept(INTEGER, viewBigInt(value));
    return this.accept(Number.isInteger(value) ? INTEGER : FRACTION, value);
  }

  private accept(type: number, value: Scalar): boolean {
    if (this.violation !== null) return false;
    const { frame } = this;
    const step = this.stepToValue();
    const plan = step.stateFor(type);
    const failures = plan.checks.length === 0 ? plan.unchecked : this.failuresOf(plan, value);
    if (frame === undefined) return this.judge(plan, failures);
    const text = frame.textBudget > 0 ? scalarText(value) : undefined;
    const holds = failures === plan.unchecked && plan.entriesHoldUnchecked;
    if (!holds || text !== undefined || step.counted.length > 0) frame.takeValue(plan, failures, text);
    return !frame.isUnsettled || this.settle(frame);
  }

  private failuresOf(plan: Plan, value: Scalar): Failures {
    const { checks, initial } = plan;
    let failures: Failures | undefined;
    for (let index = 0; index < checks.length; index++) {
      const { slot, check } = checks[index];
      if (check.holds(value)) continue;
      if (failures === undefined) {
        failures = this.scratch;
        for (let other = 0; other < initial.length; other++) failures[other] = initial[other];
      }
      failures[slot] ??= check.site;
    }
    return failures === undefined ? plan.unchecked : plan.conclude(failures);
  }

  private stepToValue(): Step {
    const { frame } = this;
    if (frame === undefined) return this.start;
    if (frame.plan.type === ARRAY) frame.startElement();
    return frame.step;
  }

  private open(type: number): boolean {
    if (this.violation !== null) return false;
    const outer = this.frame;
    const plan = this.stepToValue().stateFor(type);
    if (outer?.isUnsettled && !this.settle(outer)) return false;
    const frame = (outer === undefined ? this.outermost : outer.inner) ?? this.addFrame(outer, plan);
    frame.open(plan);
    this.frame = frame;
    return !frame.isUnsettled || this.settle(frame);
  }

  private addFrame(outer: Frame | undefined, plan: State): Frame {
    const frame = new Frame(outer, outer ? outer.depth + 1 : 1, plan, this.start);
    if (frame.depth > MAX_DEPTH) throw Refusal.toError(tooDeep());
    if (outer) outer.inner = frame;
    else this.outermost = frame;
    return frame;
  }

  private close(type: number): boolean {
    if (this.violation !== null) return false;
    const frame = this.openFrame(type);
    const { outer, plan, failures } = frame;
    const text = frame.close();
    this.frame = outer;
    if (outer === undefined) return this.judge(plan, failures);
    outer.takeValue(plan, failures, text);
    return !outer.isUnsettled || this.settle(outer);
  }

  private openFrame(type: number): Frame {
    const { frame } = this;
    if (frame?.plan.type === type) return frame;
    throw new TypeError(`The validator got an event for an ${type === ARRAY ? 'array' : 'object'} that is not open`);
  }

  /** Carries new failures outwards at once, so that a violation stops the source where it shows. */
  private settle(innermost: Frame): boolean {
    for (let frame = innermost; frame.isUnsettled; frame = frame.outer) {
      frame.settle();
      if (frame.outer === undefined) return this.judge(frame.plan, frame.failures);
      frame.outer.takeFailures(frame.plan, frame.failures);
    }
    return true;
  }

  private judge({ entries }: Plan, failures: Failures): boolean {
    const failure = failures[entries[0]];
    if (failure !== undefined) this.violation = violationOf(failure);
    return failure === undefined;
  }
}
