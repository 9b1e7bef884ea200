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
  /** On a 2dsphere index, the one of its paths that holds places. */
  '2dsphere'?: string;
  /** Present on a full-text index. */
  text?: true;
  weights?: Record<string, number>;
  language?: TextLanguage;
  /** Present on a vector index. */
  vector?: VectorSettings;
}

export type VectorMetric = 'cosine' | 'dot' | 'euclidean';

export interface VectorSettings {
  dimensions: number;
  metric: VectorMetric;
}

/** The languages whose words a text index can stem, by their ISO 639-1 codes. */
export type TextLanguage =
  | 'ar'
  | 'da'
  | 'de'
  | 'el'
  | 'en'
  | 'es'
  | 'fi'
  | 'fr'
  | 'ga'
  | 'hi'
  | 'hu'
  | 'hy'
  | 'id'
  | 'it'
  | 'lt'
  | 'ne'
  | 'nl'
  | 'no'
  | 'pt'
  | 'ro'
  | 'ru'
  | 'sr'
  | 'sv'
  | 'ta'
  | 'tr';

/** How many of the collection's documents the build of an index has read. */
export interface IndexProgress {
  count: number;
  total: number;
}
