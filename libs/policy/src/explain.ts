import { judge, type Verdict } from './decide.js';
import type { Decision } from './decision.js';
import type { DecidingEntry, HeldRole, ResourceName } from './explanation-parts.js';
import type { Facts, RunTimeFacts } from './facts.js';
import { resourceTypeOf, type PolicyModel } from './model.js';
import { nearest } from './nearest.js';
import type { PermissionSet } from './permission-set.js';
import type { Question } from './question.js';
import { countsOn, lineageOf, placementsOf } from './resource-standing.js';
import { applies, confers, policyRoles, type RoleKind } from './run-time-roles.js';
import { ancestorsJoined } from './standing.js';
import { summarize } from './summary.js';

export interface Explanation {
  /** One sentence. */
  readonly summary: string;
  readonly roles: readonly HeldRole[];
  /** Absent when nothing that the user holds names the permission. */
  readonly decidedBy?: DecidingEntry;
  /** In that case, the policy's roles and types that do. */
  readonly wouldGrant: readonly string[];
  /** For a resource: it, its ancestors, and then its organization, unless the way there is broken. */
  readonly path?: readonly ResourceName[];
}

/** The decision and its explanation come from one verdict, so they cannot differ. */
export function explain(set: PermissionSet, question: Question): Decision & { explanation: Explanation } {
  const verdict = judge(set, question);
  const { reason } = verdict.decision;
  const { facts, permission } = question;
  const decidedBy = decidingEntry(verdict, question);
  const lacking = reason === 'missing_permission' || reason === 'not_member';
  const roles = rolesHeld(set.model, facts);
  const explanation = {
    summary: summarize(reason, question, decidedBy, roles),
    roles,
    ...(decidedBy && { decidedBy }),
    wouldGrant: lacking ? granters(set.model, facts, permission) : [],
    ...(facts.resource && { path: pathOf(facts) }),
  };
  return { ...verdict.decision, explanation };
}

const nameOf = ({ type, id }: ResourceName): ResourceName => ({ type, id });

function pathOf(facts: Facts): ResourceName[] {
  const { organization, resource } = facts;
  const top = organization && !resource?.detached ? [{ type: 'organization', id: organization.id }] : [];
  return [...placementsOf(facts).map(nameOf), ...top];
}

function decidingEntry(
  { grant: met, unmet, rule, errored }: Verdict,
  { permission, facts }: Question,
): DecidingEntry | undefined {
  if (rule) {
    const { name, line, condition } = rule;
    const conditionResult = errored ? 'error' : 'true';
    return { kind: 'rule', name, key: 'deny', pattern: permission, condition: condition.source, conditionResult, line };
  }
  const held = met ?? unmet;
  if (!held) return undefined;
  const { through, grant, level } = held;
  const placement = level === undefined ? undefined : placementsOf(facts)[level];
  const table = placement?.roles.find(({ name }) => name === through.name)?.through;
  const conditionResult = met ? 'true' : errored ? 'error' : 'false';
  return {
    kind: through.kind,
    name: through.name,
    ...(grant.name !== through.name && { inheritedFrom: grant.name }),
    ...(placement && { resource: nameOf(placement) }),
    ...(table !== undefined && { through: table }),
    key: grant.key,
    pattern: grant.pattern,
    ...(grant.condition && { condition: grant.condition.source, conditionResult }),
    ...(!grant.origin && { line: grant.line }),
  };
}

/** On a resource, only those that would come down to it. */
function granters(model: PolicyModel, facts: Facts, permission: string): string[] {
  const { holdings, reachesOrganization } = lineageOf(model, facts);
  const entries = [
    ...holdings.flatMap(({ type }) => [...resourceTypeOf(model, type).roles.values()]),
    ...(reachesOrganization ? [...model.orgRoles.values(), ...model.orgTypes.values()] : []),
    ...model.platformRoles.values(),
  ];
  return [...new Set(entries.filter(({ allow }) => allow.has(permission)).map(({ name }) => name))];
}

function rolesHeld(model: PolicyModel, facts: Facts): HeldRole[] {
  const { user, organization } = facts;
  if (!user) return [];
  const places = organization ? [organization, ...ancestorsJoined(facts)] : [];
  const { holdings, reachesOrganization } = lineageOf(model, facts);
  return [
    ...rolesOnResources(model, facts, holdings.length),
    ...rolesIn(model, 'platformRole', user.platformRoles, user),
    ...places.flatMap(({ id: organizationId, type, membership }): HeldRole[] => {
      if (!membership) return [];
      const held = rolesIn(model, 'orgRole', membership.roles, membership);
      if (type !== null && model.orgTypes.size > 0) {
        const meaning = model.orgTypes.has(type) ? ({ definedBy: 'policy' } as const) : unknown(type, model.orgTypes);
        held.push({ name: type, kind: 'orgType', source: 'type', ...meaning });
      }
      return held.map((role) => ({ ...role, organizationId, ...(!reachesOrganization && NOT_INHERITED) }));
    }),
  ];
}

const NOT_INHERITED = { ignored: 'not_inherited' } as const;

/** `reach` is how many of the resources pass their roles down. */
function rolesOnResources(model: PolicyModel, facts: Facts, reach: number): HeldRole[] {
  return placementsOf(facts).flatMap((placement, level) => {
    const known = resourceTypeOf(model, placement.type).roles;
    return placement.roles.map(({ name, through }): HeldRole => ({
      name,
      kind: 'resourceRole',
      source: 'member',
      ...(known.has(name) ? { definedBy: 'policy' } : unknown(name, known)),
      resource: nameOf(placement),
      ...(through !== undefined && { through }),
      ...(countsOn(model, facts, placement.type) ? level >= reach && NOT_INHERITED : { ignored: 'not_member' }),
    }));
  });
}

function rolesIn(model: PolicyModel, kind: RoleKind, stored: readonly string[], runTime: RunTimeFacts): HeldRole[] {
  const roles = policyRoles(model, kind);
  const meaningOf = (name: string): Pick<HeldRole, 'definedBy' | 'suggestion'> => {
    if (roles.has(name)) return { definedBy: 'policy' };
    const definition = runTime.definitions?.find((each) => each.name === name && applies(each, kind, roles));
    return definition ? { definedBy: definition.malformed ? 'malformed' : definition.origin } : unknown(name, roles);
  };
  const source = kind === 'platformRole' ? 'user' : 'member';
  return [
    ...stored.map((name): HeldRole => ({ name, kind, source, ...meaningOf(name) })),
    ...(runTime.grants ?? []).map(({ role: name, custom, expiresAt }): HeldRole => ({
      name,
      kind,
      source: 'grant',
      ...(confers(roles, { role: name, custom }) ? meaningOf(name) : { definedBy: 'unknown' }),
      ...(expiresAt !== null && { expiresAt: new Date(expiresAt).toISOString() }),
    })),
  ];
}

function unknown(name: string, known: ReadonlyMap<string, unknown>): Pick<HeldRole, 'definedBy' | 'suggestion'> {
  const suggestion = nearest(name, known.keys());
  return { definedBy: 'unknown', ...(suggestion !== undefined && { suggestion }) };
}
