import type { ChainBuilder } from '../../../chain/build.js';
import type { Cursor } from '../../../chain/read/cursor.js';
import { pinHiddenClass } from '../../../shared/hidden-class.js';
import { FieldReader } from '../../expression/core/field-reader.js';
import { FieldSet } from '../../expression/core/field-set.js';
import { Row } from '../../expression/core/row.js';
import type { StageExplanation } from '../../types/aggregate-types.js';
import type { Sink, Stage, Step } from './stage.js';

/** Stages that have been planned together, each feeding the next. */
export class RunningPipeline {
  /** Everything that the stages read of the documents that enter. */
  readonly needs: FieldSet;
  /** How many documents they take at most. */
  readonly wanted: number;
  /** How many of the first documents must come in order. */
  readonly orderedCount: number;
  /** What the first stage needs in `row.value`. */
  readonly copies: FieldSet | undefined;
  private readonly steps: Step[] = [];
  readonly reader: FieldReader | undefined;

  constructor(
    private readonly stages: readonly Stage[],
    needed: FieldSet,
  ) {
    let needs = needed;
    let wanted = Number.POSITIVE_INFINITY;
    let orderedCount = wanted;
    for (const stage of stages.toReversed()) {
      const step = stage.plan(needs, wanted, this.steps[0]);
      this.steps.unshift(step);
      needs = FieldSet.union([step.reads, step.copies ?? FieldSet.NONE]);
      wanted = wantedBefore(stage, wanted);
      const takesEachAlone = stage.query?.kind === 'match' || stage.unwinds !== undefined || stage.isOneToOne;
      orderedCount = step.orderedCount ?? (orderedCount === 0 && takesEachAlone ? 0 : wanted);
    }
    this.needs = needs;
    this.wanted = wanted;
    this.orderedCount = orderedCount;
    this.copies = stages.length === 0 ? needed : this.steps[0].copies;
    this.reader = this.copies && new FieldReader(this.copies);
  }

  open(sink: Sink): Sink {
    return this.steps.reduceRight((next, step) => step.open(next), sink);
  }

  /** Returns a function that pushes stored documents into the opened chain. It builds only what the first stage copies. */
  feeder(builder: ChainBuilder, opened: Sink, onDocument?: () => void): (oid: number, root: Cursor) => boolean {
    const { reader } = this;
    const row = Row.stored(builder);
    return (oid, root) => {
      onDocument?.();
      if (reader !== undefined) row.value = reader.read(builder, root);
      return opened.push(row.moveTo(root, oid));
    };
  }

  explain(): StageExplanation[] {
    return this.stages.map(({ name }, index) => ({ stage: name, ...this.steps[index].explain?.() }));
  }
}

/** How many documents a stage takes at most, if `wanted` of its own are taken. */
function wantedBefore({ query, isOneToOne }: Stage, wanted: number): number {
  if (query?.kind === 'limit') return Math.min(wanted, query.count);
  if (query?.kind === 'skip') return wanted + query.count;
  return isOneToOne ? wanted : Number.POSITIVE_INFINITY;
}

pinHiddenClass(RunningPipeline, [], FieldSet.NONE);
