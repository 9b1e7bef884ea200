import type { MatchOptions, QueryExplanation } from './types.js';

/**
 * One stage of an aggregation pipeline, as in MongoDB. It has exactly one of these fields.
 * @example { $group: { _id: '$city', people: { $sum: 1 } } }
 */
export interface PipelineStage {
  /** Only as the first stage. The other fields are options of `search`. */
  $search?: {
    text: string;
    filter?: object;
    index?: string;
    in?: readonly string[];
    match?: 'all' | 'any';
    typos?: boolean;
    syntax?: 'web' | 'plain';
    prefix?: boolean;
  };
  $match?: object;
  $vectorSearch?: {
    path: string;
    queryVector: Float32Array | readonly number[];
    limit?: number;
    filter?: object;
    exact?: boolean;
  };
  $project?: object;
  $addFields?: object;
  $set?: object;
  $unset?: string | readonly string[];
  $group?: { _id: unknown; [field: string]: unknown };
  $unwind?: string | { path: string; includeArrayIndex?: string; preserveNullAndEmptyArrays?: boolean };
  $sort?: object;
  $skip?: number;
  $limit?: number;
  $count?: string;
  $lookup?: {
    from?: string;
    as: string;
    localField?: string;
    foreignField?: string;
    let?: object;
    pipeline?: Pipeline;
  };
  $replaceRoot?: { newRoot: unknown };
  $replaceWith?: unknown;
  $facet?: Record<string, Pipeline | undefined>;
  $bucket?: { groupBy: unknown; boundaries: readonly unknown[]; default?: unknown; output?: object };
  $sortByCount?: unknown;
  $bucketAuto?: { groupBy: unknown; buckets: number; output?: object };
  $setWindowFields?: { partitionBy?: unknown; sortBy?: object; output: object };
  $graphLookup?: {
    from: string;
    startWith: unknown;
    connectFromField: string;
    connectToField: string;
    as: string;
    maxDepth?: number;
    depthField?: string;
    restrictSearchWithMatch?: object;
  };
  $unionWith?: string | { coll?: string; pipeline?: Pipeline };
  $documents?: unknown;
  $sample?: { size: number };
  $redact?: unknown;
  $out?: string;
  $merge?:
    | string
    | {
        into: string;
        on?: string | readonly string[];
        let?: object;
        whenMatched?: 'merge' | 'replace' | 'keepExisting' | 'fail' | Pipeline;
        whenNotMatched?: 'insert' | 'discard' | 'fail';
      };
}

export type Pipeline = readonly PipelineStage[];

/** How a pipeline would run. The fields of `QueryExplanation` are those of its leading `$match` and `$sort`. */
export interface PipelineExplanation extends QueryExplanation {
  /** The paths that the other stages read of each document. `*` is every field, and `-pin` leaves one out of those. */
  fields: string[];
  /** The stages that the query planner does not do. */
  stages: StageExplanation[];
}

/** A `$lookup` also has `from`, `access`, `index`, `fields` and `stages`, and a `$facet` has `facets`. */
export interface StageExplanation {
  stage: string;
  [detail: string]: unknown;
}

export interface DescribeOptions<Filter = object> extends MatchOptions {
  /** Describes only the documents that match. */
  filter?: Filter;
  /** Adds `min`, `max` and `commonest`. */
  values?: boolean;
}

/** What a collection holds at one path. */
export interface PathDescription {
  /** `*` stands for the keys of a dictionary, and `tags[]` for the elements of the arrays at `tags`. */
  path: string;
  /** The number of values there. */
  count: number;
  /** That number by type, under the names that `$type` uses. */
  types: Record<string, number>;
  /** With `values`, the first and the last in a sort. Null, objects and arrays are left out. */
  min?: unknown;
  max?: unknown;
  /** With `values`, up to five of those that recur, the commonest first. */
  commonest?: { value: unknown; count: number }[];
}
