import { describe, expect, it } from '@jest/globals';
import { withSite } from '../mappings/site.js';
import { Random } from '../simulation/random.js';
import { expectSame, filtered, listed } from './asking.js';

// A check runs CEL itself, which its conformance suite holds to the standard. So here a check is the reference.

const { CONDITION_SEED = '1', CONDITION_COUNT = '150' } = process.env;

const COLUMNS = {
  word: ['text', ['a', 'B', '', 'é', '😀', '\uFFFD', '1', "x'\\"]],
  folded: ['citext', ['a', 'A', 'b']],
  padded: ['char(3)', ['a', 'ab']],
  mood: ['mood', ['a', 'B']],
  ref: ['uuid', ['00000000-0000-4000-8000-00000000000a']],
  whole: ['bigint', [0, 1, 2, -1, '9007199254740993']],
  exact: ['numeric', [1, '1.5', '0.1', '1e-400', '9007199254740993', 'NaN']],
  rough: ['float8', [1, 0.1, 1e300, 'Infinity', 'NaN']],
  single: ['float4', [0.1, 1.5]],
  flag: ['bool', [true, false]],
  moment: ['timestamptz', ['2020-01-01Z', '2020-01-01 00:00:00.000001Z', 'infinity', '-infinity']],
  day: ['date', ['2020-01-01', '2021-06-01']],
  words: ['text[]', ['{}', '{a}', '{a,B}', '{NULL,1}', '{{a},{B}}']],
  wholes: ['bigint[]', ['{1,2}', '{1,9007199254740993}']],
  tree: [
    'jsonb',
    ['null', '1', '"a"', 'true', '[]', '["a",1e300]', '[1,2]', '{"a":1}', '{"a":null}', '{"a":{"b":"a"}}', '1e300'],
  ],
  plain: ['json', ['{"a": "B"}', '"a"', '1.0']],
};
const VALUES = [
  ...['"a"', '"A"', '"B"', '"ab"', '"a "', '""', '"\\uFFFD"', '"😀"', '"1"', '"NaN"', '"Infinity"', '"x\'\\\\"'],
  ...['"00000000-0000-4000-8000-00000000000a"', '"00000000-0000-4000-8000-00000000000A"'],
  ...[
    '0',
    '1',
    '1u',
    '1.0',
    '1.5',
    '0.1',
    '-1',
    '9007199254740993',
    '9007199254740992.0',
    '1e300',
    '18446744073709551615u',
  ],
  ...['true', 'false', 'null', '[]', '["a"]', '["a", "B"]', '[1, 2]', '["a", 1]', '[["a"], ["B"]]', 'duration("1s")'],
  ...[
    'timestamp("2020-01-01T00:00:00Z")',
    'timestamp("2020-01-01T00:00:00.0000005Z")',
    'timestamp("9999-12-31T23:59:59.999999Z")',
  ],
  ...['context.word', 'context.absent', 'context.huge', 'context.mixed', 'subject.id', 'double("NaN")'],
];
const CONTEXT = { word: 'a', huge: 1e300, mixed: ['a', 1e300, null], keys: { a: 1 }, odd: 'a\0' };

function randomCondition(random: Random, depth = 0): string {
  const name = () => random.pick([...Object.keys(COLUMNS), 'tree', 'tree.a', 'tree.a.b', 'inner', 'word.a', 'absent']);
  const field = () => (random.chance(0.05) ? 'resource.id' : `resource.attributes.${name()}`);
  // The type checker refuses a comparison that it can see is between two types.
  const value = () => `dyn(${random.pick(VALUES)})`;
  const scalar = () => `resource.attributes.${random.pick(Object.keys(COLUMNS).slice(0, -4))}`;
  const operator = () => random.pick(['==', '==', '!=', '!=', '<', '<=', '>', '>=']);
  const inner = () => `(${randomCondition(random, depth + 1)})`;
  const atoms = [
    () => `${field()} ${operator()} ${value()}`,
    () => `${value()} ${operator()} ${field()}`,
    () => `${scalar()} ${operator()} ${field()}`,
    () => `${field()} in [${value()}, ${value()}, ${value()}]`,
    () => `${field()} in context.${random.pick(['mixed', 'keys', 'word'])}`,
    () => `${field()} ${random.pick(['==', '!='])} context.odd`,
    () =>
      `${random.chance(0.7) ? value() : scalar()} in resource.attributes.${random.pick(['words', 'wholes', 'tree', 'word'])}`,
    () => `has(resource.attributes.${name()})`,
    () => `resource.attributes.${random.pick(['flag', 'tree', 'word'])}`,
  ];
  const joins = [
    () => `!${inner()}`,
    () => `${inner()} && ${inner()}`,
    () => `${inner()} || ${inner()}`,
    () => `${inner()} ? ${inner()} : ${inner()}`,
  ];
  return random.pick(depth < 2 && random.chance(0.2) ? joins : atoms)();
}

const ROWS = 24;

function setting(conditions: string[], random = new Random(1)) {
  const literal = (value) => (value === undefined ? 'null' : `'${String(value).replaceAll("'", "''")}'`);
  const rows = Array.from({ length: ROWS }, (_, n) => {
    // Each value at least once, and then in random company.
    const values = Object.values(COLUMNS).map(([, all]) =>
      literal(n < ROWS / 2 ? all[n] : all[random.below(all.length + 1)]),
    );
    return `(${n}, 'o', ${values})`;
  });
  const ddl = `create type mood as enum ('B', 'a');
    create table people (id text primary key); create table orgs (id text primary key);
    create table seats (user_id text, organization_id text, role text);
    create table things (id int primary key, organization_id text, ${Object.entries(COLUMNS).map(([name, [type]]) => `${name} ${type}`)});
    insert into people values ('a'); insert into orgs values ('o'); insert into seats values ('a', 'o', 'member');
    insert into things values ${rows}`;
  const attributes = {
    ...Object.fromEntries(Object.keys(COLUMNS).map((name) => [name, name])),
    inner: { column: 'tree', path: ['a', 'b'] },
  };
  const mapping = {
    preset: 'none',
    users: { table: 'people' },
    organizations: { table: 'orgs' },
    members: { table: 'seats' },
    resources: { thing: { table: 'things', organizationId: 'organization_id', attributes } },
  };
  // A grant shows where a condition is true, and a rule where it is false.
  const policy = {
    version: 1,
    permissions: conditions.flatMap((_, n) => [`if:${n}`, `unless:${n}`]),
    orgRoles: { member: { allow: ['unless:*', ...conditions.map((when, n) => ({ permissions: [`if:${n}`], when }))] } },
    rules: conditions.map((when, n) => ({ name: `rule ${n}`, deny: [`unless:${n}`], when })),
  };
  return { ddl, mapping, policy };
}

const ASKED = { userId: 'a', organizationId: 'o', resourceType: 'thing' };

export function conditionCases(url: () => string) {
  describe('conditions in a filter', () => {
    it(`give the rows that checks allow, for ${CONDITION_COUNT} random conditions over every type of column`, async () => {
      const random = new Random(Number(CONDITION_SEED));
      const conditions = Array.from({ length: Number(CONDITION_COUNT) }, () => randomCondition(random));
      const ids = Array.from({ length: ROWS }, (_, n) => String(n)).sort();
      let telling = 0;
      await withSite(url(), setting(conditions, random), async (site) => {
        await site.catchUp();
        for (const [n, when] of conditions.entries()) {
          for (const permission of [`if:${n}`, `unless:${n}`]) {
            const checks = ids.map((id) => ({
              userId: 'a',
              permission,
              resource: { type: 'thing', id },
              context: CONTEXT,
            }));
            const { results } = await site.service.batchCheck({ checks });
            const allowed = ids.filter((_, at) => results[at].allowed);
            expectSame(
              { when, permission },
              await filtered(site, 'things', { ...ASKED, permission, context: CONTEXT }),
              allowed,
            );
            if (allowed.length > 0 && allowed.length < ROWS) telling++;
          }
        }
      });
      expect(telling).toBeGreaterThan(conditions.length / 2);
    }, 600_000);

    it.each([
      ['its own table', { table: 'plans', id: 'org' }, ''],
      ['a joined table', { table: 'orgs', join: [{ table: 'plans', match: { org: 'id' } }] }, 'plans.'],
    ])('see only what the rows of an organization in %s agree on', async (_, rows, at) => {
      // The rows of `same` agree. Those of `split` and `half` do not, so these have no type and no attributes.
      const expected = {
        'organization.attributes.plan == "pro"': [['one', 'same'], ['bare']],
        'organization.attributes.plan == null': [['bare'], ['one', 'same']],
        'has(organization.attributes.plan)': [
          ['bare', 'one', 'same'],
          ['half', 'split'],
        ],
        '"a" in organization.attributes.tags': [['one', 'same'], []],
        'organization.attributes.tags == null': [['bare'], ['one', 'same']],
        'organization.type == "pro"': [
          ['one', 'same'],
          ['bare', 'half', 'split'],
        ],
      };
      const { policy } = setting(Object.keys(expected));
      const ddl = `create table people (id text primary key, role text); insert into people values ('a', 'member');
        create table seats (user_id text, organization_id text, role text);
        create table plans (org text, plan citext, tags text[]);
        insert into plans values ('one', 'pro', '{a}'), ('bare', null, null), ('same', 'pro', '{a}'), ('same', 'pro', '{a}'),
          ('split', 'pro', '{a}'), ('split', 'PRO', '{b}'), ('half', 'pro', '{a}'), ('half', null, null);
        create table orgs as select distinct org as id from plans;
        create table things as select id, id as organization_id from orgs`;
      const mapping = {
        preset: 'none',
        users: { table: 'people', role: 'role' },
        organizations: { ...rows, type: `${at}plan`, attributes: { plan: `${at}plan`, tags: `${at}tags` } },
        members: { table: 'seats' },
        resources: { thing: { table: 'things', organizationId: 'organization_id' } },
      };
      // Under a platform role, the organization is left to SQL.
      const onPlatform = { ...policy, orgRoles: undefined, platformRoles: policy.orgRoles };
      await withSite(url(), { ddl, mapping, policy: onPlatform }, async (site) => {
        for (const [n, [when, sides]] of Object.entries(expected).entries()) {
          for (const [side, permission] of [`if:${n}`, `unless:${n}`].entries()) {
            const [asked, ids] = [{ userId: 'a', permission }, sides[side]];
            const { sql, values } = await site.service.filter({ ...asked, resourceType: 'organization' });
            const text = `select distinct ${rows.id ?? 'id'} as id from ${rows.table} where ${sql} order by 1`;
            const found = [
              (await site.client.query(text, values)).rows.map(({ id }) => id),
              await filtered(site, 'things', { ...asked, resourceType: 'thing' }),
              await listed(site, { ...asked, resourceType: 'organization' }),
              await listed(site, { ...asked, resourceType: 'thing' }),
            ];
            expectSame({ when, permission }, found, [ids, ids, ids, ids]);
          }
        }
      });
    });

    it('are refused if SQL cannot repeat them exactly, while the list still answers', async () => {
      const conditions = [
        'resource.attributes.word.startsWith("x")',
        'resource.attributes.whole + 1 == 3',
        'resource.attributes.tree == resource.attributes.words',
        'subject.isMember || resource.attributes.word.matches("^a")',
      ];
      await withSite(url(), setting(conditions), async (site) => {
        for (const [n, condition] of conditions.slice(0, 3).entries()) {
          const refusal = { code: 'untranslatable', message: expect.stringContaining(JSON.stringify(condition)) };
          await expect(site.service.filter({ ...ASKED, permission: `if:${n}` })).rejects.toMatchObject(refusal);
          await expect(site.service.filter({ ...ASKED, permission: `unless:${n}` })).rejects.toMatchObject(refusal);
        }
        const { rows } = await site.client.query('select id::text from things where whole = 2 order by 1');
        expect(await listed(site, { ...ASKED, permission: 'if:1' })).toEqual(rows.map(({ id }) => id));
        expect(await filtered(site, 'things', { ...ASKED, permission: 'if:3' })).toHaveLength(ROWS);
      });
    });

    it('are refused before the SQL is written, if the context is too large for it', async () => {
      const conditions = ['resource.attributes.tree in context.sent', 'resource.attributes.word in context.sent'];
      const pairs = (length) => Array.from({ length }, (_, n) => [n, n + 1]);
      await withSite(url(), setting(conditions), async (site) => {
        const ids = async (where) =>
          (
            await site.client.query(`select id::text from things where ${where} order by id::text collate "C"`)
          ).rows.map(({ id }) => id);
        const ask = (permission, sent, more = {}) =>
          filtered(site, 'things', { ...ASKED, permission, context: { sent }, ...more });
        expect(await ask('if:0', pairs(200))).toEqual(await ids(`tree = '[1,2]'`));
        for (const sent of [pairs(30_000), [Array.from({ length: 100 }, () => pairs(100))]]) {
          for (const permission of ['if:0', 'unless:0'])
            await expect(ask(permission, sent)).rejects.toMatchObject({ code: 'untranslatable' });
        }
        // A text equals no list, so these take no SQL.
        expect(await ask('if:1', [...pairs(30_000), 'a'])).toEqual(await ids(`word = 'a'`));

        await site.client.query(`insert into orgs select generate_series(1, 300);
          insert into seats select 'a', id, 'member' from orgs where id <> 'o'`);
        const long = ['a', 'x'.repeat(900_000)];
        const refusal = { code: 'too_large', message: expect.stringContaining('a smaller context') };
        await expect(ask('if:1', long, { organizationId: undefined })).rejects.toMatchObject(refusal);
        expect(await ask('if:1', long)).toEqual(await ids(`word = 'a'`));
      });
    });
  });
}
