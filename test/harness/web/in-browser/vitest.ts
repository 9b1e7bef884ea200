// Stands in for vitest, so that the project's own tests run in a page or a worker. The matchers are those of vitest.
import {
  ASYMMETRIC_MATCHERS_OBJECT,
  chai,
  GLOBAL_EXPECT,
  getState,
  JestAsymmetricMatchers,
  JestChaiExpect,
  JestExtend,
  setState,
} from '@vitest/expect';

type Work = (...args: never[]) => unknown;

export interface Outcome {
  readonly name: string;
  readonly state: 'passed' | 'failed' | 'needs Node';
  readonly detail?: string;
}

for (const plugin of [JestExtend, JestChaiExpect, JestAsymmetricMatchers]) chai.use(plugin);

export const expect = Object.assign(
  (value: unknown, message?: string) => chai.expect(value, message),
  chai.expect,
  globalThis[ASYMMETRIC_MATCHERS_OBJECT],
  {
    getState: () => getState(expect),
  },
);
Object.assign(globalThis, { [GLOBAL_EXPECT]: expect });
setState({ assertionCalls: 0 }, expect);

const tests: [name: string, work: Work][] = [];
const groups: string[] = [];
let cleanUps: Work[] = [];
const lastCleanUps: Work[] = [];
let missing: string | undefined;

/** Stands in for a function that only Node.js has. A test that calls it does not count. */
export function nodeOnly(name: string): () => never {
  // An arrow function could not stand in for a class.
  return function refuse() {
    missing ??= name;
    throw new Error(`${name} needs Node.js`);
  };
}

Object.assign(globalThis, {
  setImmediate: setTimeout.bind(globalThis),
  SharedArrayBuffer: nodeOnly('SharedArrayBuffer'),
  process: { env: {}, argv: [], uptime: () => performance.now() / 1000 },
});

function withEach(define: (name: string, work: Work) => void) {
  const each = (cases: unknown[]) => (name: string, work: (...args: unknown[]) => unknown) => {
    for (const one of cases) {
      const args = cases.every(Array.isArray) ? (one as unknown[]) : [one];
      let at = 0;
      define(
        name.replace(/%[sij]/g, () =>
          typeof args[at] === 'object' ? `case ${cases.indexOf(one) + 0 * at++}` : String(args[at++]),
        ),
        () => work(...args),
      );
    }
  };
  return Object.assign(define, { each, skipIf: (skips: boolean) => (skips ? () => {} : define) });
}

export const test = withEach((name, work) => void tests.push([[...groups, name].join(' > '), work]));
export const it = test;
export const describe = withEach((name, define) => {
  groups.push(name);
  define();
  groups.pop();
});

export function onTestFinished(cleanUp: Work): void {
  cleanUps.unshift(cleanUp);
}

export function afterEach(cleanUp: Work): void {
  lastCleanUps.push(cleanUp);
}

export const vi = {
  spyOn: nodeOnly('vi.spyOn'),
  fn: nodeOnly('vi.fn'),
  useFakeTimers: nodeOnly('vi.useFakeTimers'),
  setSystemTime: nodeOnly('vi.setSystemTime'),
  useRealTimers() {},
  restoreAllMocks() {},
  unstubAllEnvs() {},
  stubEnv: nodeOnly('vi.stubEnv'),
  async waitFor(check: Work, timeout = 30_000): Promise<unknown> {
    for (const start = performance.now(); ; await new Promise((resolve) => setTimeout(resolve, 10))) {
      try {
        return await check();
      } catch (error) {
        if (performance.now() - start > timeout) throw error;
      }
    }
  },
};

export async function runTests(leftOut: readonly string[]): Promise<Outcome[]> {
  const outcomes: Outcome[] = [];
  for (const [name, work] of tests.filter(([name]) => !leftOut.includes(name))) {
    [cleanUps, missing] = [[], undefined];
    const errors: Error[] = [];
    const attempt = (step: Work): Promise<unknown> => (async () => step())().catch((error) => errors.push(error));
    await attempt(work);
    for (const cleanUp of [...cleanUps, ...lastCleanUps]) await attempt(cleanUp);
    const state = missing !== undefined ? 'needs Node' : errors.length > 0 ? 'failed' : 'passed';
    outcomes.push({ name, state, detail: missing ?? (errors[0] && `${errors[0].message}\n${errors[0].stack}`) });
  }
  return outcomes;
}
