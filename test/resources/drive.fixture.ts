/** Folders in folders, documents in folders, and roles on both. Everyone but `guest` is a member of `acme`. */
export const DRIVE = {
  ddl: `
    create table people (id text primary key);
    create table orgs (id text primary key);
    create table seats (user_id text, organization_id text, role text);
    create table folders (id int primary key, parent_id int, organization_id text, label text);
    create table docs (id uuid primary key default gen_random_uuid(), folder_id int, author_id text, title text);
    create table folder_users (folder_id int, user_id text, role text, ends timestamptz);
    create table folder_crews (folder_id int, crew_id int, role text);
    create table crew_users (crew_id int, user_id text);
    insert into people values ('admin'), ('ann'), ('bob'), ('guest');
    insert into orgs values ('acme'), ('other');
    insert into seats values ('admin', 'acme', 'admin'), ('ann', 'acme', 'staff'), ('bob', 'acme', 'staff');`,
  mapping: {
    preset: 'none',
    users: { table: 'people' },
    organizations: { table: 'orgs' },
    members: { table: 'seats' },
    resources: {
      folder: {
        table: 'folders',
        parent: { folder: 'parent_id' },
        attributes: { label: 'label' },
        members: [
          { table: 'folder_users', resourceId: 'folder_id', expiresAt: 'ends' },
          {
            table: 'folder_crews',
            join: [{ table: 'crew_users', match: { crew_id: 'crew_id' } }],
            resourceId: 'folder_id',
            userId: 'crew_users.user_id',
          },
        ],
      },
      doc: {
        table: 'docs',
        parent: { folder: 'folder_id' },
        members: { table: 'docs', resourceId: 'id', userId: 'author_id', role: { value: 'author' } },
      },
    },
  },
  policy: {
    version: 1,
    permissions: ['read', 'write', 'share', 'peek'],
    orgRoles: {
      admin: { allow: ['read', 'write'] },
      staff: {
        allow: [
          { permissions: ['peek'], when: 'resource.attributes.label == "open"' },
          { permissions: ['share'], when: 'target.isMember' },
        ],
      },
    },
    resources: {
      folder: { roles: { reader: { allow: ['read'] } } },
      doc: { roles: { author: { allow: ['read', 'write'] } } },
    },
  },
};

export const docId = (n: number) => `00000000-0000-4000-8000-${String(n).padStart(12, '0')}`;
