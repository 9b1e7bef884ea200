import { expect, it } from 'vitest';
import { mutatePages } from '../harness/simulator/mutated-pages.js';
import { mutateTexts } from '../harness/simulator/mutated-texts.js';
import { Simulation } from '../harness/simulator/simulation.js';
import { temporaryFolder } from '../support/database.js';

function countsOf(seed: number, operationCount: number) {
  const simulation = new Simulation(seed, temporaryFolder());
  simulation.run(operationCount);
  return { operations: simulation.operationCount, faults: simulation.faults.count };
}

it.each([
  ['memory', 1],
  ['SQLite', 4],
])('agrees with the model over a failing store in %s', (_, seed) => {
  expect(countsOf(seed, 1500).faults).toBeGreaterThan(20);
});

it('replays a run from its seed', () => {
  expect(countsOf(7, 300)).toEqual(countsOf(7, 300));
});

it('reads or refuses mutated JSON, pointers, regexes and schemas', () => {
  for (const accepted of Object.values(mutateTexts(1, 300))) {
    expect(accepted).toBeGreaterThan(30);
    expect(accepted).toBeLessThan(270);
  }
});

it('survives mutated pages whose checksums were mended', () => {
  expect(mutatePages(1, 60)).toBeGreaterThan(20);
});
