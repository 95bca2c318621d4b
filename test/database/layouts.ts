/** One way in which an application may keep its member rows. In each, `member` is what Rolecall reads. */
export interface Layout {
  readonly name: string;
  readonly tables: (version: number) => string;
  /** The table that statements name. */
  readonly named: string;
  /** The table that holds Ann's row. */
  readonly leaf: string;
  readonly mapping?: string;
  /** Who migrates. By default, the owner of the tables. */
  readonly migrator?: string;
  /** Whether a row with `deleted_at` stops counting. */
  readonly softDeletes?: boolean;
  readonly traits?: readonly ('enum' | 'partitioned' | 'inherited' | 'view' | 'secured' | 'generated')[];
}

const columns = (role = 'text') =>
  `id text not null, "organizationId" text not null, "userId" text not null, role ${role} not null,
   deleted_at timestamptz, unique (id, "organizationId")`;

const partitions = (parent: string, first: string) => `
  create table ${parent} (${columns()}) partition by list ("organizationId");
  create table ${first} partition of ${parent} for values in ('acme', 'beta');
  create table other_members partition of ${parent} default;`;

export const LAYOUTS: Layout[] = [
  { name: 'a plain table', tables: () => `create table member (${columns()})`, named: 'member', leaf: 'member' },
  {
    name: 'roles that are a domain over an enum',
    tables: () => `create type rank as enum ('admin', 'staff', 'guest'); create domain held as rank;
      create table member (${columns('held')})`,
    named: 'member',
    leaf: 'member',
    traits: ['enum'],
  },
  {
    name: 'a partitioned table, written as a whole',
    tables: () => partitions('member', 'first_members'),
    named: 'member',
    leaf: 'first_members',
    traits: ['partitioned'],
  },
  {
    name: 'a partitioned table, written by the partition of a partition',
    tables: () => `create table member (${columns()}) partition by list ("organizationId");
      create table middle partition of member default partition by hash (id);
      create table first_members partition of middle for values with (modulus 1, remainder 0)`,
    named: 'first_members',
    leaf: 'first_members',
    traits: ['partitioned'],
  },
  {
    name: 'a partition, written through its parent',
    tables: () => partitions('all_members', 'member'),
    named: 'all_members',
    leaf: 'member',
    traits: ['partitioned'],
  },
  {
    name: 'a table with an inheritance child',
    tables: () => `create table member (${columns()}); create table first_members () inherits (member)`,
    named: 'member',
    leaf: 'first_members',
    traits: ['inherited'],
  },
  {
    name: 'an inheritance child, written through its parent',
    tables: () => `create table all_members (${columns()}); create table member () inherits (all_members)`,
    named: 'all_members',
    leaf: 'member',
    traits: ['inherited'],
  },
  {
    name: 'a view',
    tables: () => `create table memberships (${columns()});
      create function is_live(timestamptz) returns boolean immutable language sql as 'select $1 is null';
      create function counts(timestamptz) returns boolean immutable language plpgsql as 'begin return public.is_live($1); end';
      create view member as select id, "organizationId", "userId", role from memberships where counts(deleted_at)`,
    named: 'memberships',
    leaf: 'memberships',
    mapping: 'watch: [{ table: memberships, userId: userId, columns: [id, organizationId, role, deleted_at] }]',
    softDeletes: true,
    traits: ['view'],
  },
  {
    name: 'row security that hides deleted rows',
    tables: () => `create table member (${columns()}); alter table member enable row level security;
      create policy live on member using (deleted_at is null)`,
    named: 'member',
    leaf: 'member',
    softDeletes: true,
    traits: ['secured'],
  },
  {
    name: 'a generated status, which is virtual where Postgres can',
    tables: (version) => `create table member (${columns()}, status text
      generated always as (case when deleted_at is null then 'active' end) ${version >= 18 ? 'virtual' : 'stored'})`,
    named: 'member',
    leaf: 'member',
    mapping: 'members: { status: status }',
    softDeletes: true,
    traits: ['generated'],
  },
  {
    name: 'tables of another role, with only the right to add triggers',
    tables: () => `create table member (${columns()}); grant select, trigger on "user", organization, member to lodger`,
    named: 'member',
    leaf: 'member',
    migrator: 'lodger',
  },
];

/** Ann is an admin of Acme, and Bob is staff there. Cy belongs nowhere. */
export const seed = ({ leaf }: Layout) => `
  insert into "user" (id) values ('ann'), ('bob'), ('cy');
  insert into organization values ('acme'), ('beta'), ('gamma');
  insert into ${leaf} (id, "organizationId", "userId", role) values ('m1', 'acme', 'ann', 'admin'), ('m2', 'acme', 'bob', 'staff');`;

export const OTHER_TABLES = `
  create table "user" (id text primary key, role text);
  create table organization (id text primary key);
  create table notes (id serial primary key);`;
