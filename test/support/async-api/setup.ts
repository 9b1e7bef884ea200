// Makes every `open` in a test go through the async API.
import { beforeEach, vi } from 'vitest';
import { open, skipWith } from './blocking.js';

vi.mock('../../../src/api/open.js', async (importOriginal) => ({ ...(await importOriginal()), open }));

/** The tests that cannot hold for the async API, by their names. */
const EXCEPTIONS = {
  "iterate holds no lock between steps, and sees another handle's writes": 'An async iterator reads ahead',
};

const { spyOn } = vi;
const isEngine = (target) => target === target.constructor?.prototype;

beforeEach(({ skip, task }) => {
  if (Object.hasOwn(EXCEPTIONS, task.name)) skip(EXCEPTIONS[task.name]);
  skipWith(skip);
  vi.spyOn = (target, ...rest) =>
    isEngine(target) ? skip('The engine runs on another thread') : spyOn(target, ...rest);
});
