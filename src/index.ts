export { type ErrorCode, type ErrorPosition, PagechainError } from '../storage/errors.js';
export type { TlsOptions } from '../storage/stores/postgres/options.js';
export type { CheckReport, Problem } from './admin/check/check.js';
export type { CopyOptions } from './admin/copy.js';
export type { CopyProgress } from './admin/copy-pages.js';
export type { MigrateOptions, Migration, MigrationProgress } from './admin/migration-plan.js';
export type { MigrationRecord } from './admin/migrations.js';
export type { LostDocument, SalvageReport } from './admin/salvage/salvage.js';
export type { Stats } from './admin/stats.js';
export { openAsync } from './api/async/node/open.js';
export type {
  AbortOptions,
  AsyncCollection,
  AsyncDatabase,
  AsyncOpenOptions,
  AsyncTransaction,
  SnapshotOptions,
  TransactionOptions,
} from './api/async/types.js';
export { Collection } from './api/collection.js';
export { compileRegex, compileSchema } from './api/compilers.js';
export { Database } from './api/database.js';
export { open } from './api/open.js';
export { salvage } from './api/salvage.js';
export type { CollectionOptions, StandardSchema } from './api/standard-schema.js';
export type { Metrics, QueryEvent } from './engine/activity.js';
export type { CollectionStats } from './engine/auxiliary.js';
export type { DocumentId } from './engine/key.js';
export type { EncryptionOptions, OpenOptions, PostgresOptions } from './engine/settings.js';
export { Binary } from './extended/bytes.js';
export { Decimal128 } from './extended/decimal.js';
export { Double } from './extended/double.js';
export { ObjectId } from './extended/object-id.js';
export { Code, MaxKey, MinKey, RegularExpression } from './extended/rare.js';
export { Timestamp } from './extended/timestamp.js';
export type * from './history/changes/types.js';
export type { IndexInfo, IndexProgress, TextLanguage, VectorMetric, VectorSettings } from './indexes/types.js';
export { parse } from './json/read/parse.js';
export { JsonReader, type ParseOptions, type ReaderOptions } from './json/read/reader.js';
export type { TextPosition } from './json/read/text-cursor.js';
export { ValueBuilder } from './json/value/builder.js';
export type { Handler, Verdict } from './json/value/handler.js';
export { walk } from './json/value/walk.js';
export { type StringifyOptions, stringify } from './json/write/stringify.js';
export { JsonWriter, type WriterOptions } from './json/write/writer.js';
export type { SetOptions } from './pointer/edit.js';
export { applyMergePatch } from './pointer/merge.js';
export { applyPatch, type PatchOperation } from './pointer/patch.js';
export { Pointer, type TokenInput } from './pointer/pointer.js';
export type { Token } from './pointer/token.js';
export type * from './query/search/types.js';
export type * from './query/types/aggregate-types.js';
export type { IndexOptions, IndexPaths } from './query/types/index-types.js';
export type { ValueAt } from './query/types/pointer-types.js';
export type { Projected } from './query/types/projection-types.js';
export type * from './query/types/types.js';
export type { MergePatch } from './query/types/value-types.js';
export type * from './query/vector/types.js';
export type { Regex } from './regex/regex.js';
export type {
  CompiledSchema,
  Draft,
  Formats,
  SchemaOptions,
  Validator,
  Violation,
} from './schema/compile.js';
export type { ExportOptions, ExportProgress, ExportResult } from './transfer/export.js';
export type { ColumnType, ImportOptions, ImportResult, Progress, Warning, WarningCode } from './transfer/import.js';
export type * from './watch/types.js';
