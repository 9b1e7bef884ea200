// The `$search` stage, which takes the query planner's place as the source of a pipeline.
import type { Directory } from '../../../../storage/directory/directory.js';
import { Cursor } from '../../../chain/read/cursor.js';
import type { Documents } from '../../../engine/documents.js';
import type { WorkSpace } from '../../../engine/work-space.js';
import type { Rule } from '../../../json/value/options.js';
import { pinHiddenClass } from '../../../shared/hidden-class.js';
import { ExternalSorter } from '../../../spill/external-sorter.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { EVERYTHING } from '../../arguments/options.js';
import { Batch, USUAL_BATCH_SIZE } from '../../execute/batch.js';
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
const MAX_KEPT_MATCHES = 65_536;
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

  /** Only the matches whose order matters are sorted. The others follow as they are stored, which is faster. */
  private feed(search: TextSearch, filter: Finder, opened: Sink): void {
    const { orderedCount, wanted, reader } = this.rest;
    const feeder = new MatchFeeder(this.context.documents, search.index.root, opened, reader);
    const best = new SortedMatches(this.context.space, orderedCount, wanted > orderedCount);
    let count = 0;
    if (orderedCount > 0) {
      search.each(filter, best);
      for (const match of best.sorter.sorted()) {
        if (!feeder.push(match[0], match[1], filter.documents.openStored(match[0], filter.cursor) as Cursor)) break;
        feeder.last = match;
        count++;
      }
      best.sorter.close();
    }
    if (count === orderedCount && count < wanted) {
      if (count > 0 && best.keepsAll) best.replay(feeder);
      else search.each(filter, feeder);
      feeder.flush();
    }
    opened.end();
  }
}

class SortedMatches implements Collector {
  threshold: number = ANY_SCORE;
  readonly sorter: ExternalSorter<Match>;

  /** While `keepsAll` is set, all matches as pairs of an oid and a score. It spares a second search. */
  private readonly all: number[] = [];

  constructor(
    space: WorkSpace,
    count: number,
    public keepsAll: boolean,
  ) {
    this.sorter = new ExternalSorter(space, bestFirst, sizeOfMatch, count);
  }

  add(oid: number, score: number): void {
    if (this.keepsAll) this.keepsAll = this.all.push(oid, score) < 2 * MAX_KEPT_MATCHES;
    const last = this.sorter.threshold;
    if (last === undefined || score > last[1]) this.sorter.add([oid, score]);
    if (!this.keepsAll) this.threshold = this.sorter.threshold?.[1] ?? ANY_SCORE;
  }

  replay(collector: Collector): void {
    const { all } = this;
    for (let at = 0; at < all.length; at += 2) collector.add(all[at], all[at + 1]);
  }
}

class MatchFeeder implements Collector {
  readonly threshold: number = ANY_SCORE;
  /** The last of the matches that were pushed in order. */
  last: Match = [0, Number.POSITIVE_INFINITY];
  private narrowed: Sink['narrowed'] = undefined;
  private readonly row: Row;
  private readonly batch: Batch;
  private readonly scores: number[] = [];

  constructor(
    private readonly documents: Documents,
    indexRoot: number,
    private readonly opened: Sink,
    private reader: FieldReader | undefined,
  ) {
    const { builder, volume } = documents.session;
    this.row = Row.stored(builder);
    this.batch = new Batch(documents.stored as Directory, new Cursor(volume), indexRoot);
  }

  add(oid: number, score: number): void {
    const { last, batch } = this;
    if (score > last[1] || (score === last[1] && oid <= last[0])) return;
    this.scores[batch.size] = score;
    batch.oids[batch.size++] = oid;
    if (batch.size === USUAL_BATCH_SIZE) this.flush();
  }

  flush(): void {
    const { batch, scores } = this;
    if (batch.size === 0) return;
    batch.load(0, batch.size);
    for (let slot = 0; slot < batch.size; slot++) this.push(batch.oids[slot], scores[slot], batch.rootAt(slot));
    batch.clear();
  }

  push(oid: number, score: number, root: Cursor): boolean {
    const { opened, row } = this;
    // Once a facet has its page of results, the other matches are read only for the fields that are counted.
    if (opened.narrowed !== this.narrowed) {
      this.narrowed = opened.narrowed;
      this.reader = this.narrowed?.copies && new FieldReader(this.narrowed.copies);
    }
    const value = this.reader?.read(this.documents.session.builder, root);
    return opened.push(row.moveTo(root, oid).hold(value, oid, score));
  }
}

function bestFirst(left: Match, right: Match): number {
  return right[1] - left[1];
}

function sizeOfMatch(): number {
  return MATCH_SIZE;
}

pinHiddenClass(SearchSource, undefined, undefined, []);
pinHiddenClass(SortedMatches, undefined, 0, false);
pinHiddenClass(MatchFeeder, { session: { volume: { pager: {} } } }, 0);
