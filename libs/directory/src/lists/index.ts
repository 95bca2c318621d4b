export type { Candidates } from './candidates.js';
export { ListQueries } from './list-queries.js';
export type { MemberRecord } from './member-records.js';
export type { MemberPaths } from './members.query.js';
export type { OrganizationSearch, SoughtMembership } from './organizations.query.js';
export type { Fragment, Sought } from './sought.js';
export type { Bind } from './statement.js';
export { searchUsers } from './users.query.js';
