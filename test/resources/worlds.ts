import type { Random } from '../simulation/random.js';

export const TYPES = ['project', 'folder', 'doc'];
export const TABLE_OF = { project: 'projects', folder: 'folders', doc: 'docs', organization: 'orgs' };
export const ROLES = ['r0', 'r1', 'r2'];
export const PERMISSIONS = ['read', 'write'];

const SPELLINGS = {
  int: (n) => String(n),
  bigint: (n) => String(n - 2),
  uuid: (n) => `0000000${n}-0000-4000-8000-00000000000a`,
  text: (n) => ['', 'a', 'A', 'b"\\,{', "c' $1", '2', '02'][n],
  varchar: (n) => `v${n}`,
  'char(4)': (n) => `c${n}`,
  citext: (n) => ['', 'a', 'b', 'c', 'd', 'e', 'f'][n],
};
const COUNTS = { user: 4, org: 3, project: 3, folder: 6, doc: 5, crew: 2 };

/** The kind of id in each column that holds one. */
const COLUMNS = {
  people: { id: 'user' },
  orgs: { id: 'org', parent_id: 'org' },
  seats: { user_id: 'user', org_id: 'org' },
  projects: { id: 'project', org_id: 'org' },
  folders: { id: 'folder', parent_id: 'folder', project_id: 'project', org_id: 'org' },
  docs: { id: 'doc', folder_id: 'folder', project_id: 'project', org_id: 'org', author_id: 'user' },
  crew_users: { crew_id: 'crew', user_id: 'user' },
  ...Object.fromEntries(
    TYPES.flatMap((type) => [
      [`${type}_users`, { resource_id: type, user_id: 'user' }],
      [`${type}_crews`, { resource_id: type, crew_id: 'crew' }],
    ]),
  ),
};
const SIZES = { seats: 7, crew_users: 3 };

const ROLE_VALUES = [...ROLES, ...ROLES, 'r0,r1', 'ghost', '', null];
const SHARE = {
  role: ['text', ROLE_VALUES],
  gives: ['text', [null, null, null, ...PERMISSIONS]],
  ends: ['timestamptz', [null, null, null, '2001-01-01Z', '2999-01-01Z']],
};
const DESCRIBED = {
  gone: ['bool', [null, null, null, null, null, null, null, null, true]],
  label: ['text', ['open', 'open', 'shut', null]],
  size: ['int', [1, 5, null]],
};
const OTHERS = {
  people: {
    banned: ['bool', [false, false, false, false, false, null, true]],
    role: ['text', [null, null, null, 'r0', 'r1']],
  },
  orgs: DESCRIBED,
  seats: { role: ['text', ROLE_VALUES] },
  ...Object.fromEntries(
    TYPES.flatMap((type) => [
      [TABLE_OF[type], DESCRIBED],
      [`${type}_users`, SHARE],
      [`${type}_crews`, SHARE],
    ]),
  ),
};

const literal = (value) => (value === null ? 'null' : `'${String(value).replaceAll("'", "''")}'`);

/** Random tables of projects, folders and documents, and random writes to them. */
export class World {
  readonly ids: Record<string, string[]> = {};
  readonly ddl: string;
  readonly tables = Object.keys(COLUMNS);
  /** For each table, the type of each column and a way to draw a value. */
  private readonly columns: Record<string, Record<string, [string, () => unknown]>> = {};

  constructor(private readonly random: Random) {
    const types = Object.fromEntries(Object.keys(COUNTS).map((kind) => [kind, random.pick(Object.keys(SPELLINGS))]));
    for (const [kind, count] of Object.entries(COUNTS)) {
      this.ids[kind] = Array.from({ length: count }, (_, n) => SPELLINGS[types[kind]](n + 1));
    }
    for (const [table, links] of Object.entries(COLUMNS)) {
      const own = (this.columns[table] = {});
      for (const [column, kind] of Object.entries<string>(links)) {
        const type = column !== 'id' && random.chance(0.15) ? 'text' : types[kind];
        own[column] = [type, () => this.link(column, kind, type)];
      }
      for (const [column, [type, values]] of Object.entries<[string, unknown[]]>(OTHERS[table] ?? {})) {
        own[column] = [type, () => random.pick(values)];
      }
    }
    const pinned = () => `{${this.ids.project.filter(() => random.chance(0.2)).map((id) => JSON.stringify(id))}}`;
    this.columns.seats.pinned = [`${types.project}[]`, pinned];

    this.ddl = Object.entries(this.columns)
      .map(([table, columns]) => {
        // Without a key, two resources may have one id.
        const isKeyed = 'id' in columns && (table === 'people' || table === 'orgs' || random.chance(0.75));
        const declared = Object.entries(columns).map(([name, [type]]) => `${name} ${type}`);
        return `create table ${table} (n serial, ${declared.join(', ')}${isKeyed ? ', primary key (id)' : ''});`;
      })
      .join('\n');
  }

  fill() {
    return Object.entries(COLUMNS).flatMap(([table, links]) =>
      'id' in links
        ? this.ids[links.id].map((id) => this.insert(table, { id }))
        : Array.from({ length: SIZES[table] ?? 3 }, () => this.insert(table)),
    );
  }

  write() {
    const { random } = this;
    const table = random.pick([...this.tables, 'folders', 'folders', 'docs', 'projects', 'seats', 'crew_users']);
    const one = `n = (select n from ${table} order by md5(n || '${random.below(1000)}') limit 1)`;
    if (random.chance(0.3)) return this.insert(table);
    if (random.chance(0.2)) return `delete from ${table} where ${one}`;
    const [column, [, draw]] = random.pick(Object.entries(this.columns[table]).filter(([name]) => name !== 'id'));
    return `update ${table} set ${column} = ${literal(draw())} where ${random.chance(0.9) ? one : 'n % 2 = 0'}`;
  }

  /** Every value as text, as the reference takes it. */
  async read(client) {
    const selects = this.tables.map((table) => {
      const outputs = Object.keys(this.columns[table]).map((name) => `${name}::text${name === 'pinned' ? '[]' : ''}`);
      return `(select coalesce(json_agg(r), '[]') from (select ${outputs} from ${table}) r) as ${table}`;
    });
    return (await client.query(`select ${selects}`)).rows[0];
  }

  private insert(table: string, given = {}) {
    const row = Object.entries(this.columns[table]).map(([name, [, draw]]) => [name, given[name] ?? draw()]);
    return `insert into ${table} (${row.map(([name]) => name)}) values (${row.map(([, value]) => literal(value))}) on conflict do nothing`;
  }

  private link(column: string, kind: string, type: string) {
    const { random, ids } = this;
    if (column === 'id') return random.pick(ids[kind]);
    if (random.chance(column === 'parent_id' || column === 'folder_id' ? 0.4 : 0.05)) return null;
    // Most rows are in the first organization, or few parents would be in their child's.
    const id = kind === 'org' && column !== 'parent_id' && random.chance(0.6) ? ids.org[0] : random.pick(ids[kind]);
    return (type === 'citext' || type === 'text') && random.chance(0.05) ? id.toUpperCase() : id;
  }
}

const FOLDERS = [
  { organizationId: 'org_id', parent: { folder: 'parent_id' } },
  { parent: [{ folder: 'parent_id' }, { project: 'project_id' }] },
  { organizationId: 'org_id', parent: [{ folder: 'parent_id' }, { project: 'project_id' }] },
  { organizationId: 'org_id', parent: [{ project: 'project_id' }, { folder: 'parent_id' }] },
  { parent: { project: 'project_id' } },
];
const DOCS = [
  { parent: { project: 'project_id' } },
  { parent: { folder: 'folder_id' } },
  { organizationId: 'org_id', parent: { folder: 'folder_id' } },
  { parent: [{ folder: 'folder_id' }, { project: 'project_id' }] },
];

export function randomMapping(random: Random) {
  const maybe = (part, chance = 0.6) => (random.chance(chance) ? part : undefined);
  const gives = () => ({ ...maybe({ permissionName: 'gives' }, 0.3), ...maybe({ expiresAt: 'ends' }) });
  const type = (name: string, place: object, more: object[] = []) => {
    const members = [
      { table: `${name}_users`, resourceId: 'resource_id', userId: 'user_id', role: 'role', ...gives() },
      {
        table: `${name}_crews`,
        join: [{ table: 'crew_users', match: { crew_id: 'crew_id' } }],
        resourceId: 'resource_id',
        userId: 'crew_users.user_id',
        role: 'role',
        ...gives(),
      },
      ...more,
    ].filter(() => random.chance(0.75));
    const attributes = { label: 'label', size: 'size' };
    return {
      table: TABLE_OF[name],
      ...place,
      where: { gone: null },
      attributes,
      ...(members.length > 0 && { members }),
    };
  };
  const doc = type('doc', random.pick(DOCS), [
    {
      table: 'docs',
      resourceId: 'id',
      userId: 'author_id',
      role: { value: 'r0' },
      ...maybe({ where: { label: 'open' } }, 0.3),
    },
  ]);
  const joined = {
    join: [{ table: 'projects', match: { id: 'project_id' } }],
    attributes: { label: 'projects.label', size: 'size' },
  };
  return {
    preset: 'none',
    users: { table: 'people', banned: 'banned', role: 'role' },
    organizations: {
      table: 'orgs',
      where: { gone: null },
      attributes: { label: 'label' },
      ...maybe({ parentId: 'parent_id' }),
    },
    members: { table: 'seats', organizationId: 'org_id' },
    resources: {
      project: type('project', { organizationId: 'org_id' }, [
        { table: 'seats', resourceId: 'pinned', role: { value: 'r1' } },
      ]),
      folder: type('folder', random.pick(FOLDERS)),
      doc: { ...doc, ...maybe(joined, 0.25) },
    },
  };
}
