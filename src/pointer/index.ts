// The entry point `pagechain/pointer`.
export { type ErrorCode, type ErrorPosition, PagechainError } from '../../storage/errors.js';
export type { SetOptions } from './edit.js';
export { applyMergePatch } from './merge.js';
export { applyPatch, type PatchOperation } from './patch.js';
export { Pointer, type TokenInput } from './pointer.js';
export type { Token } from './token.js';
