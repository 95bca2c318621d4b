import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, expect, it } from '@jest/globals';
import { createTempFolder } from '../../apps/rolecall/src/cli/dev/temp-folder.js';
import { ROOT } from '../support/cli.js';

const APP = 'apps/rolecall/src';
const FOLDERS = ['cli', 'server', 'api', 'engine', 'telemetry', 'config'];
const PAIRS = FOLDERS.flatMap((from) => FOLDERS.map((to) => [from, to]));

/** A tree with a mistake of each kind, in which each of the six folders imports from all of them. */
const TREE = {
  'package.json': JSON.stringify({ type: 'module', devDependencies: { 'dependency-cruiser': '*' } }),
  ...Object.fromEntries(FOLDERS.map((name) => [`${APP}/${name}/leaf.ts`, 'export type Leaf = 1;'])),
  ...Object.fromEntries(
    PAIRS.map(([from, to]) => [`${APP}/${from}/${to}.spec.ts`, `import type { Leaf } from '../${to}/leaf.js';`]),
  ),
  [`${APP}/config/lazy.spec.ts`]: "await import('../cli/leaf.js');",
  [`${APP}/cli/seventh.spec.ts`]: "import '../seventh/leaf.js';",
  [`${APP}/seventh/leaf.ts`]: '',
  'libs/policy/src/index.ts': "import type { B } from '#store'; export type A = B[];",
  'libs/store/src/index.ts': "import type { A } from '#policy'; export type B = A[]; export { kept } from './part.js';",
  'libs/store/src/part.ts': 'export const kept = 1, tested = 2, unused = 3; export type Unused = 4;',
  'libs/store/src/part.spec.ts': "import { tested } from './part.js'; import '../../../dist/built.js'; import '#typo';",
  'libs/store/src/dead.ts': 'export const dead = 5;',
  'db/index.ts': '',
  'dist/built.js': '',
};

const folder = createTempFolder('lint');
afterAll(folder.remove);

beforeAll(() => {
  for (const [path, text] of Object.entries(TREE)) {
    mkdirSync(dirname(join(folder.path, path)), { recursive: true });
    writeFileSync(join(folder.path, path), text);
  }
  for (const name of ['.dependency-cruiser.js', 'tsconfig.sources.json', 'knip.config.js']) {
    copyFileSync(join(ROOT, name), join(folder.path, name));
  }
});

function report(tool: string, ...args: string[]) {
  const options = { cwd: folder.path, encoding: 'utf8' as const, timeout: 55_000 };
  return JSON.parse(spawnSync(process.execPath, [join(ROOT, 'node_modules/.bin', tool), ...args], options).stdout);
}

it('refuses an import that runs upwards, in a circle, into a build or nowhere', () => {
  const { violations } = report('depcruise', '--output-type=json', 'apps', 'libs').summary;
  const upwards = PAIRS.filter(([from, to]) => FOLDERS.indexOf(to) < FOLDERS.indexOf(from));
  expect(violations.map(({ rule, from }) => `${rule.severity} ${rule.name} ${from}`).sort()).toEqual(
    [
      ...upwards.map(([from, to]) => `error folder-order ${APP}/${from}/${to}.spec.ts`),
      `error folder-order ${APP}/config/lazy.spec.ts`,
      `error unknown-folder ${APP}/cli/seventh.spec.ts`,
      'error no-cycle libs/policy/src/index.ts',
      'error no-build libs/store/src/part.spec.ts',
      'error unresolved libs/store/src/part.spec.ts',
    ].sort(),
  );
});

it("refuses an unused export or file, but not what a library's index exports or a spec imports", () => {
  const { issues } = report('knip', '--reporter=json');
  const names = issues.flatMap(({ files, exports, types }) => [...files, ...exports, ...types]).map(({ name }) => name);
  expect(names.sort()).toEqual(['Unused', 'libs/store/src/dead.ts', 'unused']);
});
