import { isMembers, type Members } from '../../../json/value/members.js';
import { setOwn } from '../../../json/value/value.js';
import { pinHiddenClass } from '../../../shared/hidden-class.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { sizeOf } from '../../../values/size.js';
import { namesAt } from '../../arguments/operand.js';
import { FieldSet } from '../../expression/core/field-set.js';
import { checkHeld, checkSize } from '../../expression/core/limits.js';
import { Row } from '../../expression/core/row.js';
import { RunningPipeline } from '../run/pipeline.js';
import type { Sink, Stage, StageContext } from '../run/stage.js';
import { checkFieldName } from './group.js';

/** Gathers the results of an inner pipeline for an array in a document. */
export class Gatherer implements Sink {
  readonly values: unknown[] = [];
  private size = 0;

  /** `total` is shared with the gatherers whose arrays go into the same document. */
  constructor(
    private readonly place: ErrorLocation,
    private readonly total = { size: 0 },
  ) {}

  push({ value }: Row): boolean {
    const size = sizeOf(value);
    this.size += size;
    this.total.size += size;
    checkSize(this.size, this.place);
    checkHeld(this.total.size, this.place);
    this.values.push(value);
    return true;
  }

  end(): void {}
}

export function parseFacet(operand: unknown, parent: ErrorLocation, context: StageContext): Stage {
  if (!isMembers(operand) || Object.keys(operand).length === 0) {
    throw parent.refuse("this must be an object of pipelines, such as { total: [{ $count: 'n' }] }");
  }
  const facets = namesAt(operand, parent).map((name) => {
    const place = parent.under(name);
    checkFieldName(name, place);
    const pipeline = operand[name];
    const nested = Array.isArray(pipeline) ? pipeline.findIndex((stage) => isMembers(stage) && '$facet' in stage) : -1;
    if (nested >= 0) throw place.under(nested).refuse('$facet cannot stand inside $facet. Add fields to the outer one');
    const stages = context.parse(pipeline, place, context);
    if (stages[0]?.ignoresInput) throw place.under(0).refuse(`${stages[0].name} cannot stand inside $facet`);
    return { name, place, stages };
  });
  return {
    name: '$facet',
    plan(needed) {
      const chains = facets.map(({ name, stages }) => new RunningPipeline(stages, needed.field(name) ?? FieldSet.NONE));
      return {
        reads: FieldSet.union(chains.map(({ needs }) => needs)),
        copies: copiesOf(chains),
        orderedCount: chains.reduce((most, { orderedCount }) => Math.max(most, orderedCount), 0),
        explain: () => ({
          facets: Object.fromEntries(facets.map(({ name }, index) => [name, chains[index].explain()])),
        }),
        open: (next) => new FacetSink(facets, chains, next),
      };
    },
  };
}

class FacetSink implements Sink {
  narrowed: Sink['narrowed'] = undefined;
  private readonly gatherers: Gatherer[];
  private readonly sinks: Sink[];
  private hungry: Sink[];

  constructor(
    private readonly facets: readonly { name: string; place: ErrorLocation }[],
    private readonly chains: readonly RunningPipeline[],
    private readonly next: Sink,
  ) {
    const total = { size: 0 };
    this.gatherers = facets.map(({ place }) => new Gatherer(place, total));
    this.sinks = chains.map((chain, index) => chain.open(this.gatherers[index]));
    this.hungry = this.sinks;
  }

  push(row: Row): boolean {
    for (const sink of this.hungry) if (!sink.push(row)) this.retire(sink);
    return this.hungry.length > 0;
  }

  end(): void {
    const document: Members = {};
    for (const sink of this.sinks) sink.end();
    for (const [index, { name }] of this.facets.entries()) setOwn(document, name, this.gatherers[index].values);
    this.next.push(new Row(document));
    this.next.end();
  }

  private retire(sink: Sink): void {
    this.hungry = this.hungry.filter((other) => other !== sink);
    this.narrowed = { copies: copiesOf(this.chains.filter((_, at) => this.hungry.includes(this.sinks[at]))) };
  }
}

function copiesOf(chains: readonly RunningPipeline[]): FieldSet | undefined {
  const sets = chains.flatMap(({ copies }) => copies ?? []);
  return sets.length === 0 ? undefined : FieldSet.union(sets);
}

pinHiddenClass(Gatherer);
pinHiddenClass(FacetSink, [], []);
