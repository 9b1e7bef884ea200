// The entry point `pagechain/schema`.
export { type ErrorCode, type ErrorPosition, PagechainError } from '../../storage/errors.js';
export {
  type CompiledSchema,
  compileSchema,
  type Draft,
  type Formats,
  type SchemaOptions,
  type Validator,
  type Violation,
} from './compile.js';
