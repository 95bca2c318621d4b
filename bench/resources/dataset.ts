import { mapSource } from '#directory';
import { migrate } from '../../test/support/migrate.js';
import { runSql } from '../../test/support/schema.js';
import { fill, id, pairOf, SMALL, type Pair } from '../dataset.js';

export const DOCUMENTS_PER_PROJECT = 100;
const ORGANIZATIONS = 1000;
const GROUPS = 5;
/** In each organization but the first, which has half of all the projects. */
const PROJECTS_EACH = 5;

export const MAPPING = {
  resources: {
    project: {
      table: 'projects',
      organizationId: 'organization_id',
      members: [
        { table: 'project_members', resourceId: 'project_id' },
        {
          table: 'project_groups',
          join: [{ table: 'group_members', match: { group_id: 'group_id' } }],
          resourceId: 'project_id',
          userId: 'group_members.user_id',
        },
      ],
    },
    document: {
      table: 'documents',
      parent: { project: 'project_id' },
      members: { table: 'documents', resourceId: 'id', userId: 'author_id', role: { value: 'author' } },
    },
  },
};

/** What is added to the default policy. */
export const withDocuments = (policy) => {
  const reading = { allow: ['document:read'] };
  const { admin } = policy.orgRoles;
  return {
    ...policy,
    permissions: { ...policy.permissions, document: ['read'] },
    orgRoles: { ...policy.orgRoles, admin: { ...admin, allow: [...admin.allow, 'document:read'] } },
    resources: { project: { roles: { reader: reading } }, document: { roles: { author: reading } } },
  };
};

/** Three members of the first organization: how many of its projects each is in, and their role in it. */
export const readersOf = (projects: number) => ({
  admin: { projects: 0, role: 'admin' },
  few: { projects: 3, role: 'staff' },
  many: { projects: 0.3 * projects, role: 'staff' },
});

export const BIG_ORGANIZATION = id('o0');

/**
 * Document `n` is in project `n % projects`, and dates are spread evenly over the projects. Each project is shared with
 * one group and two members, and each user is in one group. User `n` is in organization `n % 1000`.
 */
export async function seedResources(url: string, projects: number) {
  const half = projects / 2;
  const organization = (p: string) =>
    `(case when ${p} < ${half} then 0 else (${p} - ${half}) / ${PROJECTS_EACH} % 999 + 1 end)`;
  const user = (p: string, seat: string) => `md5('u' || ${organization(p)} + ${ORGANIZATIONS} * (${seat}))`;
  const each = (count: number, name = 'n') => `generate_series(0, ${count - 1}) ${name}`;
  const readers = Object.entries(readersOf(projects));
  const step = (count: number) => Math.floor(half / Math.max(1, count));
  await fill(url, SMALL);
  await runSql(
    url,
    `create table projects (id text primary key, organization_id text not null, name text not null default 'Demo');
     create table project_members (project_id text, user_id text, role text not null, primary key (project_id, user_id));
     create table project_groups (project_id text, group_id text, role text not null, primary key (project_id, group_id));
     create table group_members (group_id text, user_id text, primary key (group_id, user_id));
     create table documents (id text, project_id text not null, author_id text, created_at timestamptz not null, title text not null);
     insert into projects select md5('p' || p), md5('o' || ${organization('p')}) from ${each(projects, 'p')};
     insert into project_members select md5('p' || p), ${user('p', 'p % 50 + 50 * n')}, 'reader' from ${each(projects, 'p')}, ${each(2)};
     insert into project_groups select md5('p' || p), md5('g' || ${organization('p')} || ':' || p % ${GROUPS}), 'reader' from ${each(projects, 'p')};
     insert into group_members select md5('g' || n % ${ORGANIZATIONS} || ':' || n / ${ORGANIZATIONS} % ${GROUPS}), md5('u' || n) from ${each(SMALL)};
     insert into documents
       select md5('d' || n), md5('p' || n % ${projects}), ${user(`n % ${projects}`, `n / ${projects}`)}, '2020-01-01Z'::timestamptz + at * interval '1 minute', 'Demo'
       from (select n, row_number() over (order by md5('t' || n)) as at from ${each(projects * DOCUMENTS_PER_PROJECT)}) dated;
     ${readers
       .map(
         ([name, { projects: count, role }]) => `
       insert into "user" (id, name, email, "emailVerified") values ('${name}', 'Demo', '${name}@example.com', true);
       insert into member (id, "userId", "organizationId", role, "createdAt") values ('${name}', '${name}', '${BIG_ORGANIZATION}', '${role}', now());
       insert into group_members values ('${name}', '${name}');
       insert into project_members select md5('p' || n * ${step(count)}), '${name}', 'reader' from ${each(count)} where n % 2 = 0;
       insert into project_groups select md5('p' || n * ${step(count)}), '${name}', 'reader' from ${each(count)} where n % 2 = 1;`,
       )
       .join('')}
     alter table documents add primary key (id);
     create index on documents (created_at);
     create index on documents (project_id, created_at);`,
  );
  await migrate(url, { indexes: true, source: (db) => mapSource(db, JSON.stringify(MAPPING), 'source.json') });
  // A copy with the same indexes, and no triggers.
  await runSql(url, 'create table bare as table documents');
  const indexes = await runSql<{ indexdef: string }>(
    url,
    `select indexdef from pg_indexes where tablename = 'documents'`,
  );
  for (const { indexdef } of indexes)
    await runSql(url, indexdef.replace(/INDEX \S+ ON public.documents/, 'INDEX ON bare'));
  await runSql(url, 'vacuum analyze');
}

/** Check `n`: a user of one of the small organizations, and a document of theirs. No two are the same. */
export function documentPair(n: number, projects: number): Pair {
  const half = projects / 2;
  const project = half + (n % half);
  const round = Math.floor(n / half);
  const [seat, copy] = [(round + project) % 100, (Math.floor(round / 100) + 7 * round) % DOCUMENTS_PER_PROJECT];
  const { check, role } = pairOf(
    (Math.floor((project - half) / PROJECTS_EACH) % 999) + 1 + ORGANIZATIONS * seat,
    SMALL,
  );
  const isReader = seat % 50 === project % 50 || seat % GROUPS === project % GROUPS || seat === copy;
  return {
    check: {
      userId: check.userId,
      permission: 'document:read',
      resource: { type: 'document', id: id(`d${project + projects * copy}`) },
    },
    role,
    allowed: isReader || role === 'admin' || role === 'owner',
  };
}
