import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { applyPatch, open, PagechainError, type PatchOperation } from '../../../src/index.js';
import { type Case, type Tally, tally } from './suite.js';

interface PatchCase {
  comment?: string;
  doc: unknown;
  patch: PatchOperation[];
  expected?: unknown;
  error?: string;
  disabled?: boolean;
}

/** Somewhere a document can be patched. */
interface Subject {
  patch(operations: PatchOperation[]): void;
  read(): unknown;
}

const FILES = ['tests.json', 'spec_tests.json'];

/** json-patch-tests: each case gives its expected document, or is refused and changes nothing. */
export function runJsonPatch(folder: string): Tally[] {
  return [
    tally('JSON Patch, plain values', casesOn(folder, plainValue)),
    tally('JSON Patch, stored documents', casesOn(folder, storedDocument)),
  ];
}

function plainValue(document: unknown): Subject {
  let value = document;
  return {
    patch: (operations) => {
      value = applyPatch(value, operations);
    },
    read: () => value,
  };
}

function storedDocument(document: unknown): Subject {
  const collection = open().collection('patched');
  const oid = collection.insert(document);
  return { patch: (operations) => collection.patch(oid, operations), read: () => collection.get(oid) };
}

function casesOn(folder: string, subjectOf: (document: unknown) => Subject): Case[] {
  return FILES.flatMap((file) => {
    const cases: PatchCase[] = JSON.parse(readFileSync(join(folder, 'json-patch', file), 'utf8'));
    return cases.flatMap((patchCase, index): Case[] => {
      const name = `${file} #${index} ${patchCase.comment ?? patchCase.error ?? ''}`;
      return patchCase.disabled ? [] : [[name, () => check(patchCase, subjectOf(structuredClone(patchCase.doc)))]];
    });
  });
}

function check({ doc, patch, expected = doc, error }: PatchCase, subject: Subject): void {
  if (error === undefined) subject.patch(patch);
  else assert.throws(() => subject.patch(patch), PagechainError);
  assert.deepEqual(subject.read(), expected);
}
