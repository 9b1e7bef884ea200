// Runs aggregation pipelines. A run is synchronous and sees one state of the database from its start to its end.
//
// Stages never change a value, so they share values freely, with each other and with the pipeline's constants.
// Results are therefore copied on their way out, unless every stage is known to share nothing.

import type { Documents } from '../../engine/documents.js';
import type { WorkSpace } from '../../engine/work-space.js';
import { HeapGuard } from '../../shared/heap.js';
import { pipelineWrites } from '../../shared/pipeline-writes.js';
import { Spool } from '../../spill/spool.js';
import { parseCollation } from '../../values/collation.js';
import { copyOf } from '../../values/copy.js';
import { ErrorLocation } from '../../values/error-location.js';
import { sizeOf } from '../../values/size.js';
import { checkSize } from '../arguments/operand.js';
import { COLLATION_OPTIONS, OPTIONS, queryOptions } from '../arguments/options.js';
import { FieldSet } from '../expression/core/field-set.js';
import { Scope } from '../expression/core/scope.js';
import type { PipelineExplanation } from '../types/aggregate-types.js';
import { parsePipeline } from './parse.js';
import { CollectionQuery } from './run/collection-query.js';
import type { Source } from './run/stage.js';

const PIPELINE = ErrorLocation.rootOf('the pipeline', 'INVALID_PIPELINE');
const SAMPLE_INTERVAL = 32;

export function aggregate(documents: Documents, pipeline: unknown, options: unknown): unknown[] {
  const results: unknown[] = [];
  const guard = new HeapGuard();
  let size = 0;
  new Aggregation(documents, pipeline, options).run((value) => {
    // Measuring each of many results would cost as much as building them.
    if (results.length < SAMPLE_INTERVAL || results.length % SAMPLE_INTERVAL === 0) size = sizeOf(value);
    guard.count(size);
    results.push(value);
  });
  return results;
}

export function iterateAggregate(documents: Documents, pipeline: unknown, options: unknown): IterableIterator<unknown> {
  if (pipelineWrites(pipeline))
    throw PIPELINE.refuse('a pipeline that writes has no results to iterate. Use aggregate');
  return drain(spoolAggregate(documents, pipeline, options));
}

/** Computes all results now, so that they come from one state whatever the caller writes between them. */
export function spoolAggregate(
  documents: Documents,
  pipeline: unknown,
  options: unknown,
  onCollection?: (name: string) => void,
  spool: Spool<unknown> = new Spool(documents.session.workSpace()),
): Spool<unknown> {
  try {
    new Aggregation(documents, pipeline, options, onCollection).run((value) => spool.add(value));
  } catch (error) {
    spool.close();
    throw error;
  }
  return spool;
}

function* drain(spool: Spool<unknown>): IterableIterator<unknown> {
  try {
    yield* spool;
  } finally {
    spool.close();
  }
}

export function explainAggregate(documents: Documents, pipeline: unknown, options: unknown): PipelineExplanation {
  const { query } = new Aggregation(documents, pipeline, options);
  return documents.session.snapshot(() => query.explain());
}

/** One call. */
class Aggregation {
  readonly query: Source;
  private readonly space: WorkSpace;
  private readonly mayShare: boolean;
  private readonly writes: boolean;

  constructor(
    private readonly documents: Documents,
    pipeline: unknown,
    options: unknown,
    onCollection?: (name: string) => void,
  ) {
    if (!Array.isArray(pipeline))
      throw PIPELINE.typeError('A pipeline must be an array, such as [{ $count: "total" }]');
    checkSize(pipeline, PIPELINE);
    const collation = parseCollation(queryOptions(options ?? {}, COLLATION_OPTIONS), OPTIONS);
    this.space = documents.session.workSpace();
    const stages = parsePipeline(pipeline, PIPELINE, {
      scope: new Scope(collation),
      space: this.space,
      documents,
      onCollection,
    });
    this.query =
      stages[0]?.sourceFor?.(stages.slice(1)) ??
      new CollectionQuery(documents, stages, FieldSet.ALL, collation, this.space);
    this.writes = pipelineWrites(pipeline);
    this.mayShare = stages.some((stage) => stage.query === undefined && !stage.sharesNothing);
  }

  run(take: (value: unknown) => void): void {
    const { session } = this.documents;
    const roundsBigInts = session.settings.bigIntegers === 'number';
    const copies = this.mayShare || roundsBigInts;
    const push = ({ value }: { value: unknown }): boolean => {
      take(copies ? copyOf(value, roundsBigInts) : value);
      return true;
    };
    try {
      session[this.writes ? 'write' : 'snapshot'](() => this.query.run({ push, end: () => {} }));
    } finally {
      this.space.close();
    }
  }
}
