// The `$search` stage, which takes the query planner's place as the source of a pipeline.
import type { Cursor } from '../../../chain/read/cursor.js';
import type { WorkSpace } from '../../../engine/work-space.js';
import type { Rule } from '../../../json/value/options.js';
import { pinHiddenClass } from '../../../shared/hidden-class.js';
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
import type { Collector, TextSearch } from '../../search/text-search.js';
import type { TextOptions } from '../../search/types.js';
import type { PipelineExplanation } from '../../types/aggregate-types.js';
import { RunningPipeline } from '../run/pipeline.js';
import type { Sink, Source, Stage, StageContext } from '../run/stage.js';
import { parseMatch } from './selection.js';

type Match = [oid: number, score: number];
/** The memory of a `Match`, in bytes. */
const MATCH_SIZE = 80;
const ANY_SCORE = Number.NEGATIVE_INFINITY;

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
    const search = this.start();
    const next = this.stages[0]?.query;
    if (next?.kind === 'count') this.count(search, filter, next.field, sink);
    else this.feed(search, filter, this.rest.open(sink));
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

  private count(search: TextSearch, filter: Finder, field: string, sink: Sink): void {
    let count = 0;
    search.each(filter, { threshold: ANY_SCORE, add: () => void count++ });
    const opened = new RunningPipeline(this.stages.slice(1), FieldSet.ALL).open(sink);
    if (count > 0) opened.push(new Row({ [field]: count }));
    opened.end();
  }

  /** Only the matches whose order matters are sorted. A second pass gives the others as they are stored, which is faster. */
  private feed(search: TextSearch, filter: Finder, opened: Sink): void {
    const { orderedCount, wanted, reader } = this.rest;
    const feeder = new MatchFeeder(filter, opened, reader, Row.stored(this.context.documents.session.builder));
    let count = 0;
    if (orderedCount > 0) {
      const best = new SortedMatches(this.context.space, orderedCount);
      search.each(filter, best);
      for (const match of best.sorter.sorted()) {
        if (!feeder.push(...match)) break;
        feeder.last = match;
        count++;
      }
      best.sorter.close();
    }
    if (count === orderedCount && count < wanted) search.each(filter, feeder);
    opened.end();
  }
}

class SortedMatches implements Collector {
  threshold: number = ANY_SCORE;
  readonly sorter: ExternalSorter<Match>;

  constructor(space: WorkSpace, count: number) {
    this.sorter = new ExternalSorter(space, bestFirst, sizeOfMatch, count);
  }

  add(oid: number, score: number): void {
    this.sorter.add([oid, score]);
    this.threshold = this.sorter.threshold?.[1] ?? ANY_SCORE;
  }
}

class MatchFeeder implements Collector {
  readonly threshold: number = ANY_SCORE;
  /** The last of the matches that were pushed in order. */
  last: Match = [0, Number.POSITIVE_INFINITY];
  private narrowed: Sink['narrowed'] = undefined;

  constructor(
    private readonly filter: Finder,
    private readonly opened: Sink,
    private reader: FieldReader | undefined,
    private readonly row: Row,
  ) {}

  add(oid: number, score: number): void {
    const { last } = this;
    if (score < last[1] || (score === last[1] && oid > last[0])) this.push(oid, score);
  }

  push(oid: number, score: number): boolean {
    const { filter, opened, row } = this;
    // Once a facet has its page of results, the other matches are read only for the fields that are counted.
    if (opened.narrowed !== this.narrowed) {
      this.narrowed = opened.narrowed;
      this.reader = this.narrowed?.copies && new FieldReader(this.narrowed.copies);
    }
    const root = filter.open(oid) as Cursor;
    const value = this.reader?.read(filter.documents.session.builder, root);
    return opened.push(row.moveTo(root, oid).hold(value, oid, score));
  }
}

function bestFirst(left: Match, right: Match): number {
  return right[1] - left[1];
}

function sizeOfMatch(): number {
  return MATCH_SIZE;
}

pinHiddenClass(SortedMatches);
pinHiddenClass(MatchFeeder);
