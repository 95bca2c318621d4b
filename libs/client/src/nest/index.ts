export { RequireOrgRole, RequirePermission, RequirePlatformRole } from './decorators.js';
export { RolecallModule, type RolecallAsyncOptions, type RolecallModuleOptions } from './rolecall.module.js';
export { ROLECALL_CLIENT, type HttpRequest } from './tokens.js';
