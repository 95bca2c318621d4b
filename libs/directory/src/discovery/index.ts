export { discover, type Choices, type Discovery } from './discover.js';
export { findHazards, type Hazard } from './hazards.js';
export { printable } from './names.js';
export { briefly } from './sampler.js';
export {
  findExampleMembers,
  findSharedRoleNames,
  findStoredPermissions,
  findStoredRoles,
  type ExampleMember,
} from './stored.query.js';
