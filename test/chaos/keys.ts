// A key is a user with an organization of their own. Its state is named by the reason that a check must give.

export const GRANTED = 'granted';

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

export const createKey = (key: number) => addUser(key) + addOrganization(key) + addMember(key);

export interface Revoke {
  state: string;
  apply(key: number): string;
  undo(key: number): string;
}

/** Each text is one transaction and can be repeated, which is how a commit of unknown outcome is settled. */
export const REVOKES: Revoke[] = [
  { state: 'missing_permission', apply: setRole('viewer'), undo: setRole('staff') },
  { state: 'not_member', apply: (key) => `delete from member where id = 'member-${key}'`, undo: addMember },
  { state: 'user_disabled', apply: setBanned(true), undo: setBanned(false) },
  { state: 'unknown_user', apply: (key) => `delete from "user" where id = ${user(key)}`, undo: createKey },
  {
    state: 'unknown_organization',
    apply: (key) => `delete from organization where id = ${organization(key)}`,
    undo: createKey,
  },
];

export const checkOf = (key: number) => ({
  userId: `user-${key}`,
  organizationId: `organization-${key}`,
  permission: 'data:write',
});

/** A decision whose `allowed` contradicts its reason gets a state that no key is ever in. */
export function stateOf({ allowed, reason }: { allowed?: boolean; reason?: string }): string {
  return allowed === (reason === GRANTED) ? String(reason) : `allowed: ${allowed}, reason: ${reason}`;
}
