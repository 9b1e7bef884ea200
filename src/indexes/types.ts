export interface IndexOptions {
  /** Refuse a write that would give two documents the same value. Null and missing values do not collide. */
  unique?: boolean;
  /** By default the paths, joined with commas. */
  name?: string;
  /** Makes a full-text index for `search`. Of the other options, it takes only `name`. */
  text?: boolean;
}

export interface IndexInfo {
  name: string;
  paths: string[];
  unique: boolean;
  /** Present on a full-text index. */
  text?: true;
}
