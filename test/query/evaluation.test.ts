import fc from 'fast-check';
import { afterEach, expect, test } from 'vitest';
import { openSession } from '../../src/api/open-session.js';
import { PathWalker } from '../../src/chain/paths/path-walker.js';
import { FieldMatcher } from '../../src/chain/scan/field-matcher.js';
import { PathScanner } from '../../src/chain/scan/path-scanner.js';
import { Documents } from '../../src/engine/documents.js';
import { EVERYTHING } from '../../src/query/arguments/options.js';
import { Finder } from '../../src/query/execute/finder.js';
import { Row } from '../../src/query/expression/core/row.js';
import { plainMatcher } from '../../src/query/filter/plain-matcher.js';
import { BINARY } from '../../src/values/order.js';
import { anyDocuments, anyFilter } from './arbitraries.js';

/** Counts the calls of a method. A spy would keep all of their arguments. */
function counted(type, name) {
  const original = type.prototype[name];
  const counter = { calls: 0 };
  type.prototype[name] = function (...args) {
    counter.calls++;
    return original.apply(this, args);
  };
  restorers.push(() => Object.assign(type.prototype, { [name]: original }));
  return counter;
}

const restorers: (() => void)[] = [];
afterEach(() => {
  for (const restore of restorers.splice(0)) restore();
});

test('a filter gives the same on plain values, walked, scanned and in generated code', () => {
  const ways = {
    walked: counted(PathWalker, 'some'),
    scanned: counted(PathScanner, 'record'),
    generated: counted(FieldMatcher, 'runLoop'),
  };
  const casesBy = { walked: 0, scanned: 0, generated: 0 };
  const during = (work) => {
    for (const counter of Object.values(ways)) counter.calls = 0;
    return work();
  };
  const session = openSession();
  const cases = fc.sample(fc.tuple(anyDocuments, anyFilter), { seed: 5, numRuns: 250 });
  cases.forEach(([values, filter], number) => {
    const documents = new Documents(session, `case ${number}`);
    const oids = values.map((value) => session.insert(() => documents.insert(value)));
    const finder = Finder.start(documents, filter, EVERYTHING);
    const passes = plainMatcher(finder.condition, BINARY);
    const plain = during(() => oids.filter((oid, at) => passes(new Row().hold(values[at], oid))));
    expect(Object.values(ways).map(({ calls }) => calls)).toEqual([0, 0, 0]);

    const oneByOne = () => oids.filter((oid) => finder.matches(oid));
    expect(during(oneByOne), `case ${number}`).toEqual(plain);
    expect(ways.scanned.calls + ways.generated.calls).toBe(0);
    if (ways.walked.calls === 0) return;
    casesBy.walked++;

    // A matcher takes a scanner after some hundred documents, and generates a loop after some batches.
    for (let count = 0; count < 300; count += oids.length) oneByOne();
    expect(during(oneByOne), `case ${number}`).toEqual(plain);
    expect(ways.generated.calls).toBe(0);
    casesBy.scanned += Math.sign(ways.scanned.calls);

    during(() => {
      for (let round = 0; round < 16; round++) expect(finder.oids(), `case ${number}`).toEqual(plain);
    });
    casesBy.generated += Math.sign(ways.generated.calls);
  });
  session.close();
  expect(casesBy.walked).toBeGreaterThan(150);
  expect(casesBy.scanned).toBeGreaterThan(150);
  expect(casesBy.generated).toBeGreaterThan(75);
});
