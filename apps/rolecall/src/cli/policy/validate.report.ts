import { findUntranslatable, quote, usesResources, type Policy, type Problem, type Untranslatable } from '#policy';
import { count } from '../count.js';

const MAX_PERMISSIONS_SHOWN = 5;

/** What is said of a valid policy. The optional fields are left out where there are none. */
interface Findings {
  readonly version: string;
  readonly permissions: number;
  /** Those on resources included. */
  readonly roles: number;
  /** Of organization. */
  readonly types: number;
  readonly resourceTypes?: number;
  readonly rules: number;
  readonly warnings?: readonly Problem[];
  readonly untranslatable?: readonly Untranslatable[];
}

export function findingsOf(policy: Policy, wantsFilters: boolean): Findings {
  const { version, warnings, resources } = policy;
  const roles = [policy.platformRoles, policy.orgRoles, ...[...resources.values()].map((type) => type.roles)];
  const untranslatable = wantsFilters || usesResources(policy) ? findUntranslatable(policy) : [];
  return {
    version,
    permissions: policy.permissions.length + policy.platformPermissions.length,
    roles: roles.reduce((sum, { size }) => sum + size, 0),
    types: policy.orgTypes.size,
    ...(resources.size > 0 && { resourceTypes: resources.size }),
    rules: policy.rules.length,
    ...(warnings.length > 0 && { warnings }),
    ...(untranslatable.length > 0 && { untranslatable }),
  };
}

export function describeFindings(file: string, { warnings = [], untranslatable = [] }: Findings): string[] {
  return [
    ...warnings.map(({ line, column, message }) => `${file}:${line}:${column}: warning: ${message}`),
    ...untranslatable.map((found) => `${file}:${found.line}:${found.column}: note: ${describeUntranslatable(found)}`),
  ];
}

export function describeValid(
  file: string,
  { version, permissions, roles, types, resourceTypes, rules }: Findings,
): string {
  const kinds =
    resourceTypes === undefined
      ? [count(types, 'type')]
      : [count(types, 'organization type'), count(resourceTypes, 'resource type')];
  const counts = [count(permissions, 'permission'), count(roles, 'role'), ...kinds, count(rules, 'rule')];
  return `${file} is valid: ${counts.join(', ')}. Version ${version}.`;
}

function describeUntranslatable({ part, permissions, needsOrganization }: Untranslatable): string {
  const hidden = permissions.length - MAX_PERMISSIONS_SHOWN;
  const names = permissions.slice(0, MAX_PERMISSIONS_SHOWN).map(quote).join(', ');
  const filter = `A filter for ${names}${hidden > 0 ? ` or ${hidden} more` : ''}`;
  // A condition may span lines, and hold what a terminal would act on.
  const code = part.replace(/[\s\p{C}]+/gu, ' ');
  return needsOrganization
    ? `${filter} may be refused without an organizationId, because ${code} cannot become SQL.`
    : `${filter} may be refused, because ${code} cannot become SQL. Checks and lists work.`;
}
