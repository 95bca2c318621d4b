import type { Facts, Placement, RoleDefinition, RoleGrant, RunTimeFacts } from '#policy';
import { compareText, definitionOf, hasEveryParent, STORED_ROLE_COLUMNS, type StoredRole } from './definitions.js';
import { forBothSchemas, type Loaded } from './extension.js';
import { belongsSql, type RowKind } from './marks.js';

interface StoredGrant extends RoleGrant {
  readonly userId: string;
  readonly organizationId: string | null;
}

type Body = { readonly role: StoredRole } | { readonly grant: StoredGrant };

/**
 * The ids and their creation times as two arrays, which are made only if something is to be judged. A batch would
 * otherwise scan its rows again for each grant. A view may repeat an id, and its latest row then comes first.
 */
const times = (kind: RowKind): string => `store_${kind}_times (ids, times) as materialized (
  select array_agg(id), array_agg(created)
  from (select ${kind}_id collate "C", created from seen_${kind}s order by created desc nulls last) seen (id, created))`;

const belongs = (kind: RowKind, alias: string, hasMarks: boolean): string => `(
  select ${belongsSql(kind, alias, 'created', hasMarks)}
  from (select times[array_position(ids, ${alias}.${kind}_id)] as created from store_${kind}_times offset 0) seen)`;

/** The replica's clock judges expiry, as it does for bans. The day of slack only keeps old grants off the wire. */
const factsSql = (hasMarks: boolean): string => `
  with recursive ${times('user')}, ${times('organization')}, store_grants as (
    select * from (
      select g.id, g.user_id, g.organization_id, g.role, g.role_id, g.expires_at
      from seen_users u join rolecall.grants g on g.user_id = u.user_id collate "C" and g.organization_id is null
      where ${belongs('user', 'g', hasMarks)}
      union
      select g.id, g.user_id, g.organization_id, g.role, g.role_id, g.expires_at
      from seen_members m join rolecall.grants g on g.user_id = m.user_id collate "C"
        and g.organization_id = m.organization_id collate "C" and m.marker collate "C" = any(g.markers)
    ) found where expires_at is null or expires_at > now() - interval '1 day'
  ), store_names (scope, name) as (
    select '' collate "C", unnest(string_to_array(role collate "C", ',')) from seen_users
    union
    select organization_id collate "C", unnest(string_to_array(role collate "C", ',')) from seen_members
    union
    select coalesce(organization_id, ''), role from store_grants where role_id is not null
  ), store_roles as (
    select r.* from store_names n cross join lateral (
      select * from rolecall.custom_roles c
      where coalesce(organization_id, '') = n.scope and name = n.name limit 1) r
    union
    select r.* from store_roles child cross join lateral (
      select * from rolecall.custom_roles c where id = child.parent_id limit 1) r
  )
  select json_build_object('role', r) from (
    select ${STORED_ROLE_COLUMNS} from store_roles c
    where case when organization_id is null then not orphaned else ${belongs('organization', 'c', hasMarks)} end) r
  union all
  select json_build_object('grant', json_build_object(
    'id', id, 'userId', user_id, 'organizationId', organization_id, 'role', role, 'custom', role_id is not null,
    'expiresAt', case when expires_at <> 'infinity' then floor(extract(epoch from expires_at) * 1000) end))
  from store_grants`;

const keyOf = (organizationId: string | null, name: string): string => JSON.stringify([organizationId, name]);

/** What one statement found, for all of its subjects. */
class Found {
  private readonly definitions = new Map<string, RoleDefinition>();
  private readonly grants = new Map<string, RoleGrant[]>();

  constructor(bodies: readonly Body[], now: number) {
    const roles = new Map<string, StoredRole>();
    for (const body of bodies) {
      if ('role' in body) roles.set(body.role.id, body.role);
      else if (body.grant.expiresAt === null || body.grant.expiresAt > now) {
        const { userId, organizationId, ...grant } = body.grant;
        const key = keyOf(organizationId, userId);
        this.grants.set(key, [...(this.grants.get(key) ?? []), grant]);
      }
    }
    for (const role of roles.values()) {
      if (!hasEveryParent(role, roles)) continue;
      this.definitions.set(keyOf(role.organizationId, role.name), definitionOf(role, roles));
    }
  }

  addTo(loaded: Loaded): Loaded {
    const { user, organization } = loaded.facts;
    if (!user) return loaded;
    let { until } = loaded;
    const extend = <Scope extends RunTimeFacts>(scope: Scope, id: string | null, roles: readonly string[]): Scope => {
      const grants = (this.grants.get(keyOf(id, user.id)) ?? []).toSorted((a, b) => compareText(a.id, b.id));
      for (const { expiresAt } of grants) if (expiresAt !== null) until = Math.min(until ?? expiresAt, expiresAt);
      const names = new Set([...roles, ...grants.filter(({ custom }) => custom).map(({ role }) => role)]);
      const definitions = [...names]
        .flatMap((name) => this.definitions.get(keyOf(id, name)) ?? [])
        .concat(scope.definitions ?? [])
        .sort((a, b) => compareText(a.name, b.name) || compareText(a.origin, b.origin));
      return { ...scope, ...(grants.length > 0 && { grants }), ...(definitions.length > 0 && { definitions }) };
    };
    const place = <Place extends Placement>(at: Place): Place =>
      at.membership ? { ...at, membership: extend(at.membership, at.id, at.membership.roles) } : at;
    const facts: Facts = {
      ...loaded.facts,
      user: extend(user, null, user.platformRoles),
      ...(organization && { organization: { ...place(organization), ancestors: organization.ancestors.map(place) } }),
    };
    return { ...loaded, facts, until };
  }
}

/** Adds grants and custom roles to the facts. */
export const STORE_FACTS = forBothSchemas(factsSql, (bodies, now) => {
  if (bodies.length === 0) return (_, loaded) => loaded;
  const found = new Found(bodies as readonly Body[], now);
  return (_, loaded) => found.addTo(loaded);
});

export const storeFacts = STORE_FACTS.current;
