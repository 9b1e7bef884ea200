/** The options at their defaults are left out, except for `unique`. */
export interface IndexInfo {
  name: string;
  paths: string[];
  unique: boolean;
  /** One for each path. */
  directions?: (1 | -1)[];
  ignoreCase?: true;
  partialFilterExpression?: Record<string, unknown>;
  expireAfterSeconds?: number;
  nullsDistinct?: false;
  primary?: true;
  generate?: 'uuid' | 'objectId';
  references?: string;
  onDelete?: 'restrict' | 'cascade' | 'unset';
  /** Present on a full-text index. */
  text?: true;
  /** Present on a vector index. */
  vector?: VectorSettings;
}

export type VectorMetric = 'cosine' | 'dot' | 'euclidean';

export interface VectorSettings {
  dimensions: number;
  metric: VectorMetric;
}

/** How many of the collection's documents the build of an index has read. */
export interface IndexProgress {
  count: number;
  total: number;
}
