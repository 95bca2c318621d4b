import { boolean, pgSchema, text, timestamp } from 'drizzle-orm/pg-core';

const { table } = pgSchema('identity');
const id = () => text().primaryKey();
const times = () => ({ createdAt: timestamp(), updatedAt: timestamp() });
const texts = (...names: string[]) => Object.fromEntries(names.map((name) => [name, text()]));

export const users = table('people', {
  id: id(),
  ...texts('name', 'email', 'image', 'role', 'banReason'),
  emailVerified: boolean(),
  banned: boolean('isBlocked'),
  banExpires: timestamp(),
  ...times(),
});
export const sessions = table('sessions', {
  id: id(),
  ...texts('token', 'ipAddress', 'userAgent', 'userId', 'activeOrganizationId', 'impersonatedBy'),
  expiresAt: timestamp(),
  ...times(),
});
export const organizations = table('teams', { id: id(), ...texts('name', 'slug', 'logo', 'metadata'), ...times() });
export const members = table('team_people', {
  id: id(),
  ...texts('userId', 'role'),
  organizationId: text('team'),
  ...times(),
});
export const invitations = table('invitations', {
  id: id(),
  ...texts('organizationId', 'email', 'role', 'status', 'inviterId'),
  expiresAt: timestamp(),
  ...times(),
});
export const organizationRoles = table('team_roles', {
  id: id(),
  ...texts('organizationId', 'role', 'permission'),
  ...times(),
});
