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
const ANY_SCORE = Number.NEGATIVE_INFINITY;

type Push = (oid: number, score: number) => boolean;

interface Fed {
  count: number;
  last: Match;
  isHungry: boolean;
}

const NOTHING_FED: Fed = { count: 0, last: [0, Number.POSITIVE_INFINITY], isHungry: true };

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
    const { orderedCount } = this.rest;
    const push = this.pusher(filter, opened);
    const { count, last, isHungry } = orderedCount > 0 ? this.feedBest(search, filter, push) : NOTHING_FED;
    if (isHungry && count === orderedCount && count < this.rest.wanted) {
      const [lastOid, lastScore] = last;
      const add = (oid: number, score: number): void => {
        if (score < lastScore || (score === lastScore && oid > lastOid)) push(oid, score);
      };
      search.each(filter, { threshold: ANY_SCORE, add });
    }
    opened.end();
  }

  private feedBest(search: TextSearch, filter: Finder, push: Push): Fed {
    const sorter = new ExternalSorter<Match>(
      this.context.space,
      (left, right) => right[1] - left[1],
      () => MATCH_SIZE,
      this.rest.orderedCount,
    );
    const collector = {
      threshold: ANY_SCORE,
      add(oid: number, score: number): void {
        sorter.add([oid, score]);
        collector.threshold = sorter.threshold?.[1] ?? ANY_SCORE;
      },
    };
    search.each(filter, collector);
    const fed = { ...NOTHING_FED };
    for (const match of sorter.sorted()) {
      fed.count++;
      fed.last = match;
      fed.isHungry = push(match[0], match[1]);
      if (!fed.isHungry) break;
    }
    sorter.close();
    return fed;
  }

  private pusher(filter: Finder, opened: Sink): Push {
    const { builder } = this.context.documents.session;
    const row = Row.stored(builder);
    let { reader } = this.rest;
    let narrowed: Sink['narrowed'];
    return (oid, score) => {
      // Once a facet has its page of results, the other matches are read only for the fields that are counted.
      if (opened.narrowed !== narrowed) {
        ({ narrowed } = opened);
        reader = narrowed?.copies && new FieldReader(narrowed.copies);
      }
      const root = filter.open(oid) as Cursor;
      return opened.push(row.moveTo(root, oid).hold(reader?.read(builder, root), oid, score));
    };
  }
}
