import type { Kind, Revoke } from './kind.js';

const user = (key: number) => `'user-${key}'`;
const organization = (key: number) => `'organization-${key}'`;

const addUser = (key: number) =>
  `insert into "user" (id, name, email, "emailVerified")
   values (${user(key)}, 'Demo', 'user-${key}@example.test', true) on conflict do nothing;`;
const addOrganization = (key: number) =>
  `insert into organization (id, name, slug, "createdAt")
   values (${organization(key)}, 'Demo', ${organization(key)}, now()) on conflict do nothing;`;
const addMember = (key: number) =>
  `insert into member (id, "userId", "organizationId", role, "createdAt")
   values ('member-${key}', ${user(key)}, ${organization(key)}, 'staff', now()) on conflict do nothing;`;
const setRole = (role: string) => (key: number) => `update member set role = '${role}' where id = 'member-${key}'`;
const setBanned = (banned: boolean) => (key: number) => `update "user" set banned = ${banned} where id = ${user(key)}`;
const create = (key: number) => addUser(key) + addOrganization(key) + addMember(key);

export const LEAVE: Revoke = {
  name: 'leave the organization',
  state: 'not_member',
  apply: (key) => `delete from member where id = 'member-${key}'`,
  undo: addMember,
};

/** A user with an organization of their own. */
export const MEMBER: Kind = {
  create,
  check: (key) => ({ userId: `user-${key}`, organizationId: `organization-${key}`, permission: 'data:write' }),
  revokes: [
    { name: 'lose the role', state: 'missing_permission', apply: setRole('viewer'), undo: setRole('staff') },
    LEAVE,
    { name: 'ban the user', state: 'user_disabled', apply: setBanned(true), undo: setBanned(false) },
    {
      name: 'delete the user',
      state: 'unknown_user',
      apply: (key) => `delete from "user" where id = ${user(key)}`,
      undo: create,
    },
    {
      name: 'delete the organization',
      state: 'unknown_organization',
      apply: (key) => `delete from organization where id = ${organization(key)}`,
      undo: create,
    },
  ],
};
