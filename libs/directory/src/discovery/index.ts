export { discover, type Choices, type Discovery } from './discover.js';
export { findGuesses } from './draft.writer.js';
export { findHazards, type Hazard } from './hazards.js';
export { printable } from './names.js';
export { findSharedRoleNames, findShadowedRoles, withNamedRolesOnly } from './role-names.query.js';
export { briefly } from './sampler.js';
export { findExampleMembers, findStoredPermissions, findStoredRoles, type ExampleMember } from './stored.query.js';
export { offerResources } from './resources/offer-resources.js';
export type { TeamTables } from './resources/teams.js';
