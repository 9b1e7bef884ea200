export interface IndexOptions {
  /** Refuse a write that would give two documents the same value. Null and missing values do not collide. */
  unique?: boolean;
  /** By default the paths, joined with commas. */
  name?: string;
}

export interface IndexInfo {
  name: string;
  paths: string[];
  unique: boolean;
}
