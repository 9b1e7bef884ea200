import type { Documents } from '../../../engine/documents.js';
import type { WorkSpace } from '../../../engine/work-space.js';
import type { Collation } from '../../../values/order.js';
import { EVERYTHING, type Selection, selectionOf } from '../../arguments/options.js';
import { Finder } from '../../execute/finder.js';
import { explainFinder } from '../../explain.js';
import type { FieldSet } from '../../expression/core/field-set.js';
import { Row } from '../../expression/core/row.js';
import { allOf, type Condition } from '../../filter/condition.js';
import type { PipelineExplanation } from '../../types/aggregate-types.js';
import { RunningPipeline } from './pipeline.js';
import type { Sink, Stage } from './stage.js';

/** A pipeline on a collection. The query planner does its leading `$match`, `$sort`, `$skip` and `$limit` stages. */
export class CollectionQuery {
  private readonly condition: Condition;
  private readonly selection: Selection;
  private readonly rest: RunningPipeline;
  /** Set if the next stage is a `$count` of all matches, which the planner may know without reading them. */
  private readonly counted: { field: string; rest: RunningPipeline } | undefined;

  constructor(
    private readonly documents: Documents,
    stages: readonly Stage[],
    needed: FieldSet,
    collation: Collation,
    space: WorkSpace,
    /** Is called for each document that the planner finds. */
    private readonly onDocument?: () => void,
  ) {
    const { conditions, sort, skip, limit, rest } = leadingQuery(stages);
    const ranking = stages[0]?.ranking;
    this.condition = ranking?.condition ?? allOf(conditions);
    this.selection = {
      ...EVERYTHING,
      sort: ranking ? [ranking.key] : selectionOf({ sort }).sort,
      skip,
      limit,
      collation,
      space,
    };
    this.rest = new RunningPipeline(rest, needed);
    const next = rest[0]?.query;
    const countsAll = next?.kind === 'count' && skip === 0 && limit === Number.POSITIVE_INFINITY;
    this.counted = countsAll ? { field: next.field, rest: new RunningPipeline(rest.slice(1), needed) } : undefined;
  }

  /** Runs the pipeline to its end, on the documents that also meet `also`. */
  run(sink: Sink, also?: Condition): void {
    const condition = also === undefined ? this.condition : allOf([also, this.condition]);
    const finder = new Finder(this.documents, condition, this.selection);
    const { counted } = this;
    const opened = (counted?.rest ?? this.rest).open(sink);
    if (counted === undefined) {
      const feed = this.rest.feeder(this.documents.session.builder, opened, this.onDocument);
      // A `$limit` may have been used up by the `$skip` after it.
      if (this.selection.limit > 0) finder.each(feed);
    } else {
      const count = finder.count();
      if (count > 0) opened.push(new Row({ [counted.field]: count }));
    }
    opened.end();
  }

  explain(): PipelineExplanation {
    const query = explainFinder(new Finder(this.documents, this.condition, this.selection));
    return { ...query, fields: this.rest.needs.paths(), stages: this.rest.explain() };
  }
}

interface LeadingQuery {
  readonly conditions: Condition[];
  sort: unknown;
  skip: number;
  limit: number;
  /** The stages that are left. */
  readonly rest: Stage[];
}

/** Takes the stages that the planner can do. `$skip` and `$limit` may pass the stages that make one document of each. */
function leadingQuery(stages: readonly Stage[]): LeadingQuery {
  const leading: LeadingQuery = { conditions: [], sort: undefined, skip: 0, limit: Number.POSITIVE_INFINITY, rest: [] };
  for (const [index, stage] of stages.entries()) {
    const { query } = stage;
    const isUntouched = leading.rest.length === 0 && leading.skip === 0 && leading.limit === Number.POSITIVE_INFINITY;
    if (query?.kind === 'match' && isUntouched) {
      leading.conditions.push(query.filter.condition);
    } else if (query?.kind === 'sort' && isUntouched && leading.sort === undefined) {
      leading.sort = query.given;
    } else if (query?.kind === 'limit') {
      leading.limit = Math.min(leading.limit, query.count);
    } else if (query?.kind === 'skip') {
      leading.skip += query.count;
      leading.limit = Math.max(0, leading.limit - query.count);
    } else if (stage.isOneToOne) {
      leading.rest.push(stage);
    } else {
      if (stage.ignoresInput) leading.limit = 0;
      leading.rest.push(...stages.slice(index));
      break;
    }
  }
  return leading;
}
