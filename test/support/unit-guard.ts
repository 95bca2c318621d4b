// Runs before each spec in apps/ and libs/. Every server is a program, and a thread can only run built code.
import { jest } from '@jest/globals';

const STARTERS = {
  'node:child_process': ['exec', 'execFile', 'execFileSync', 'execSync', 'fork', 'spawn', 'spawnSync'],
  'node:worker_threads': ['Worker'],
};

const refusal = (name: string) =>
  function refuse() {
    throw new Error(`A unit test starts no program or thread, but this one called ${name}. Move it to test/.`);
  };

for (const [module, names] of Object.entries(STARTERS)) {
  const guarded = {
    ...jest.requireActual<object>(module),
    ...Object.fromEntries(names.map((name) => [name, refusal(name)])),
  };
  jest.unstable_mockModule(module, () => ({ ...guarded, default: guarded }));
}
