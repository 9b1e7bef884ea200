// The `$search` stage, which takes the query planner's place as the source of a pipeline.
import type { Cursor } from '../../../chain/read/cursor.js';
import type { Rule } from '../../../json/value/options.js';
import { ExternalSorter } from '../../../spill/external-sorter.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { EVERYTHING } from '../../arguments/options.js';
import { Finder } from '../../execute/finder.js';
import { namedOperands } from '../../expression/core/call.js';
import { FieldReader } from '../../expression/core/field-reader.js';
import { FieldSet } from '../../expression/core/field-set.js';
import { Row } from '../../expression/core/row.js';
import { allOf, type Condition } from '../../filter/condition.js';
import loadSearch from '../../search/lazy.js';
import type { TextSearch } from '../../search/text-search.js';
import type { TextOptions } from '../../search/types.js';
import type { PipelineExplanation } from '../../types/aggregate-types.js';
import { RunningPipeline } from '../run/pipeline.js';
import type { Sink, Source, Stage, StageContext } from '../run/stage.js';
import { parseMatch } from './selection.js';

type Match = [oid: number, score: number];
/** The memory of a `Match`, in bytes. */
const MATCH_SIZE = 80;

export function parseSearch(operand: unknown, place: ErrorLocation, context: StageContext): Stage {
  if (place.pointer !== '/0/$search')
    throw place.refuse('$search can only start the outermost pipeline. Move it there');
  const { TEXT_OPTIONS, TextSearch } = loadSearch();
  const { text, filter, ...options } = namedOperands(
    operand,
    place,
    ['text'],
    ['filter', ...Object.keys(TEXT_OPTIONS)],
  );
  if (typeof text !== 'string') throw place.under('text').refuse('this must be the text to look for, as a string');
  for (const [name, [isValid, expected]] of Object.entries<Rule>(TEXT_OPTIONS)) {
    if (options[name] !== undefined && !isValid(options[name]))
      throw place.under(name).refuse(`this must be ${expected}`);
  }
  const match = filter === undefined ? undefined : parseMatch(filter, place.under('filter'), context).query;
  const condition = match?.kind === 'match' ? match.filter.condition : allOf([]);
  const start = (): TextSearch => new TextSearch(context.documents, text, options as TextOptions, place);
  return {
    name: '$search',
    sharesNothing: true,
    plan: (needed) => ({ reads: FieldSet.NONE, copies: needed, open: (next) => next }),
    sourceFor: (rest) => new SearchSource(start, condition, rest, context),
  };
}

class SearchSource implements Source {
  private readonly rest: RunningPipeline;

  constructor(
    private readonly start: () => TextSearch,
    private readonly condition: Condition,
    private readonly stages: readonly Stage[],
    private readonly context: StageContext,
  ) {
    this.rest = new RunningPipeline(stages, FieldSet.ALL);
  }

  run(sink: Sink): void {
    const { documents, scope, space } = this.context;
    const filter = new Finder(documents, this.condition, { ...EVERYTHING, collation: scope.collation, space });
    const next = this.stages[0]?.query;
    if (next?.kind === 'count') this.count(filter, next.field, sink);
    else this.feed(filter, this.rest.open(sink));
  }

  explain(): PipelineExplanation {
    const { rest } = this;
    const search = this.start();
    const { name } = search.index;
    const count = search.estimateCount();
    const estimate = { keys: count, documents: Math.min(count, rest.wanted) };
    return {
      index: name,
      indexes: [name],
      access: 'index',
      sort: 'memory',
      estimate,
      fields: rest.needs.paths(),
      stages: rest.explain(),
    };
  }

  private count(filter: Finder, field: string, sink: Sink): void {
    let count = 0;
    this.start().each(filter, { threshold: Number.NEGATIVE_INFINITY, add: () => void count++ });
    const opened = new RunningPipeline(this.stages.slice(1), FieldSet.ALL).open(sink);
    if (count > 0) opened.push(new Row({ [field]: count }));
    opened.end();
  }

  private feed(filter: Finder, opened: Sink): void {
    const { documents, space } = this.context;
    const { builder } = documents.session;
    const sorter = new ExternalSorter<Match>(
      space,
      (left, right) => right[1] - left[1],
      () => MATCH_SIZE,
      this.rest.wanted,
    );
    this.start().each(filter, {
      get threshold(): number {
        return sorter.threshold?.[1] ?? Number.NEGATIVE_INFINITY;
      },
      add: (oid, score) => sorter.add([oid, score]),
    });
    const row = Row.stored(builder);
    let { reader } = this.rest;
    let needs: FieldSet | undefined;
    for (const [oid, score] of sorter.sorted()) {
      // Once a facet has its page of results, the other matches are read only for the fields that are counted.
      if (opened.needs !== undefined && opened.needs !== needs) {
        needs = opened.needs;
        reader = new FieldReader(needs);
      }
      const root = filter.open(oid) as Cursor;
      if (!opened.push(row.moveTo(root, oid).hold(reader?.read(builder, root), oid, score))) break;
    }
    sorter.close();
    opened.end();
  }
}
