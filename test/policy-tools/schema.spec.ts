import { readFileSync } from 'node:fs';
import { describe, expect, it } from '@jest/globals';
import { Ajv } from 'ajv';
import fc from 'fast-check';
import { mistakes, SEED } from '../../libs/policy/src/policy.fixture.js';
import { ROOT } from '../support/cli.js';

const schema = JSON.parse(readFileSync(`${ROOT}/policies/policy.schema.json`, 'utf8'));
const fits = new Ajv({ allowUnionTypes: true }).compile(schema);

const conditional = { permissions: ['a:x'], when: 'true' };
const FULL = JSON.stringify({
  $schema: './policy.schema.json',
  version: 1,
  permissions: { a: ['x', 'y'] },
  platformPermissions: ['p'],
  platformRoles: { root: { allow: ['*'], inherits: ['user'], except: ['p'], assigns: ['r'] }, user: null },
  orgRoles: {
    r: { allow: ['a:y', conditional], below: conditional, except: ['a:y'], inherits: ['s'], assigns: ['s'] },
    s: { holders: { min: 0, max: 2 } },
  },
  orgTypes: { t: { allow: ['a:*'], below: [conditional], except: [] } },
  resources: {
    b: {
      inherit: 'never',
      guests: true,
      roles: { e: { allow: [conditional], inherits: ['v'], except: ['a:y'] }, v: null },
    },
    c: null,
  },
  rules: [{ name: 'n', deny: ['a:x'], when: 'true' }],
});
const VALUES = [undefined, null, true, 0, 1, -1, 1.5, '', 'a:x', '*', 'a\tb', [], ['a:x'], [1], [[]], {}, conditional];
const KEYS = [
  'allow',
  'below',
  'except',
  'inherits',
  'assigns',
  'holders',
  'min',
  'inherit',
  'guests',
  'roles',
  'organization',
  'when',
  'other',
  '',
  'a,b',
  'k'.repeat(257),
];
/** What needs the rest of the file, or CEL, to be seen. */
const MEANING =
  /Unknown (permission|(organization|platform|resource) role)|matches no permission|only platform roles|Invalid condition|is above "max"|already declared|Inheritance cycle|The (name|permission) "[^"]*:.*(limit of 256|cannot have \*)/;

type Path = string[];
const pathsOf = (value: unknown, path: Path = []): Path[] => [
  path,
  ...(value && typeof value === 'object'
    ? Object.entries(value).flatMap(([key, item]) => pathsOf(item, [...path, key]))
    : []),
];

function changed(path: Path, value: unknown) {
  const holder = { root: JSON.parse(FULL) };
  const steps = ['root', ...path];
  const parent = steps.slice(0, -1).reduce((node, key) => node[key], holder as ReturnType<typeof JSON.parse>);
  if (parent && typeof parent === 'object') parent[steps.at(-1)!] = value;
  return JSON.stringify(holder.root ?? null);
}

function agree(text: string) {
  const found = mistakes(text);
  const ok = fits(JSON.parse(text));
  expect({ text, wrong: ok ? found.filter((mistake) => !MEANING.test(mistake)) : [] }).toEqual({ text, wrong: [] });
  expect({ text, refusedOnlyBySchema: !ok && found.length === 0 }).toEqual({ text, refusedOnlyBySchema: false });
}

describe('the JSON Schema', () => {
  const paths = pathsOf(JSON.parse(FULL));

  it('accepts a policy that uses every key', () => {
    expect([mistakes(FULL), fits(JSON.parse(FULL))]).toEqual([[], true]);
  });

  it('agrees with the loader on every kind of value in every place', () => {
    for (const path of paths) for (const value of VALUES) agree(changed(path, value));
  });

  it('agrees with the loader on the names of resource types, and on inherit', () => {
    for (const name of ['organization', 'a b', '1a', 'a-1_B', 'k'.repeat(64), 'k'.repeat(65), 'é'])
      agree(changed(['resources', name], {}));
    for (const mode of ['always', 'unless-member', 'Never']) agree(changed(['resources', 'b', 'inherit'], mode));
  });

  it('agrees with the loader on added keys', () => {
    const choices = [fc.constantFrom(...paths), fc.constantFrom(...KEYS), fc.constantFrom<unknown>(...VALUES)] as const;
    fc.assert(
      fc.property(...choices, (path, key, value) => agree(changed([...path, key], value))),
      { ...SEED, numRuns: 800 },
    );
  });
});
