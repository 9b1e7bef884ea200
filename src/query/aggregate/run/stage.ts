// A stage passes through three states. It is *parsed* into a `Stage`, which checks its operand. It is *planned* into a
// `Step`, from the last stage to the first, so that each learns which fields the later ones need. And it is *opened*
// as a `Sink` for each run, which takes documents one at a time and passes its own on to the next sink.

import type { Documents } from '../../../engine/documents.js';
import type { WorkSpace } from '../../../engine/work-space.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import type { SortKey } from '../../arguments/sort.js';
import type { FieldSet } from '../../expression/core/field-set.js';
import type { Row } from '../../expression/core/row.js';
import type { Scope } from '../../expression/core/scope.js';
import type { Condition } from '../../filter/condition.js';
import type { PipelineExplanation } from '../../types/aggregate-types.js';

export interface Sink {
  /** Returns false once it wants no more. It may keep `row.value`, but neither changes it nor keeps the row. */
  push(row: Row): boolean;
  /** Is called once after the last row, also if `push` returned false. */
  end(): void;
  /** Set once it needs less in `row.value` than was planned. */
  narrowed?: Pick<Step, 'copies'> | undefined;
}

export interface Step {
  /** What it reads through expressions, which work on records as well as on values. */
  readonly reads: FieldSet;
  /** What it needs in `row.value`. If that is `undefined`, no document is built for it. */
  readonly copies: FieldSet | undefined;
  /** Set if it sees its documents through expressions alone, and passes none on. */
  readonly onlyEvaluates?: true;
  /** Set if only so many of its first documents must come in order. */
  readonly orderedCount?: number | undefined;
  open(next: Sink): Sink;
  /** What `explain` shows beside the stage's name. */
  explain?(): object;
}

export interface Stage {
  readonly name: string;
  /** `needed` is what the later stages read of its results, and `wanted` is how many results they take at most. */
  plan(needed: FieldSet, wanted: number, next: Step | undefined): Step;
  /** Set for the stages that the query planner can do in their place. */
  readonly query?: QueryPart;
  /** Set on a first stage that needs the query planner to give it these documents, in this order. */
  readonly ranking?: { readonly condition: Condition; readonly key: SortKey };
  /** Whether it makes exactly one document of each, in their order. */
  readonly isOneToOne?: boolean;
  /** Whether no two of its results share an object, given that no two of its inputs do. */
  readonly sharesNothing?: boolean;
  /** Whether it makes its documents from nothing, so that no collection is read for it. */
  readonly ignoresInput?: boolean;
  /** For an `$unwind` without options, its path. */
  readonly unwinds?: string | undefined;
  /** Returns one stage that does the work of this and the next, where that is cheaper. */
  absorb?(next: Stage): Stage | undefined;
  /** Set on a first stage that finds the documents itself, in the place of the query planner. */
  sourceFor?(rest: readonly Stage[]): Source;
}

/** Feeds a pipeline with stored documents. */
export interface Source {
  run(sink: Sink): void;
  explain(): PipelineExplanation;
}

export type QueryPart =
  | { readonly kind: 'match'; readonly filter: MatchFilter }
  | { readonly kind: 'sort'; readonly given: unknown }
  | { readonly kind: 'skip' | 'limit'; readonly count: number }
  | { readonly kind: 'count'; readonly field: string };

export interface MatchFilter {
  readonly condition: Condition;
  /** The part of the condition that reads no variable of a `$lookup`. */
  readonly fixed: Condition;
  /** The filter as it was written. */
  readonly given: unknown;
}

/** What a stage is parsed with. */
export interface StageContext {
  readonly scope: Scope;
  readonly space: WorkSpace;
  /** The collection that the pipeline reads. */
  readonly documents: Documents;
  /** The `$lookup` stages around this one. */
  readonly lookups: LookupNesting;
  /** Is told the name of each other collection that a stage reads. */
  readonly onCollection?: ((name: string) => void) | undefined;
  parse(pipeline: unknown, place: ErrorLocation, context: StageContext): Stage[];
}

export interface LookupNesting {
  readonly depth: number;
  /** Counts the work of inner lookups for one document of the outermost. */
  readonly work: { steps: number };
}

/** `place` is that of the stage's operand. Some stages are short for several others. */
export type StageParser = (operand: unknown, place: ErrorLocation, context: StageContext) => Stage | Stage[];

/** Makes the sink of a stage that holds nothing back. */
export function streaming(next: Sink, push: Sink['push']): Sink {
  return { push, end: () => next.end() };
}
