export { type ErrorCode, type ErrorPosition, PagechainError } from '../storage/error.js';
export type { Handler, Verdict } from './json/handler.js';
