import type { Sample } from '../targets.js';
import { group, groupMemory, join } from './aggregation.js';
import { asyncApi } from './async.js';
import { browser } from './browser.js';
import { cold } from './cold.js';
import { csv, largeCsv } from './csv.js';
import { document } from './document.js';
import { edits } from './growth/edits.js';
import { growth } from './growth/growth.js';
import { large } from './growth/large.js';
import { places } from './growth/places.js';
import { planner } from './growth/planner.js';
import { history } from './history.js';
import { ignoreCase } from './ignore-case.js';
import { keys } from './keys.js';
import { load } from './load.js';
import { mongodb } from './mongodb.js';
import { queries } from './queries.js';
import { readers } from './readers.js';
import { regex } from './regex.js';
import { schema } from './schema.js';
import { search, searchWrites } from './search.js';
import { field, filter, get, lookup, smallCache, text, turn } from './sets/reads.js';
import { resident } from './sets/resident.js';
import type { Workbench } from './sets/workbench.js';
import { commit, importLines, insert, size } from './sets/writes.js';
import { startup } from './startup.js';
import { encryption, postgres } from './stores.js';
import { vectorGrowth, vectors } from './vectors.js';
import { windows } from './windows.js';

type Samples = Sample[] | Promise<Sample[]>;

/** Measures that are taken on each data set. */
export const setMeasures: Record<string, (bench: Workbench) => Samples> = {
  get,
  turn,
  insert,
  size,
  filter,
  lookup,
  group,
  field,
  text,
  import: importLines,
  commit,
  'small-cache': smallCache,
  resident,
};

/** Measures that bring their own data. */
export const singleMeasures: Record<string, () => Samples> = {
  load,
  queries,
  cold,
  'ignore-case': ignoreCase,
  keys,
  readers,
  planner,
  edits,
  csv,
  document,
  join,
  windows,
  places,
  search,
  'search-writes': searchWrites,
  vectors,
  'vector-growth': vectorGrowth,
  regex,
  schema,
  history,
  encryption,
  postgres,
  mongodb,
  browser,
  async: asyncApi,
  startup,
  'group-memory': groupMemory,
  growth,
  large,
  'large-csv': largeCsv,
};
