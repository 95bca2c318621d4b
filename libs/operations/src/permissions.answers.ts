import { INHERIT_MODES, REASONS, ROLE_CHANGE_REASONS, type Reason } from '#policy';
import { ERROR_CODES } from './errors.js';
import { permission } from './fields.js';
import {
  BOOLEAN,
  described,
  either,
  INTEGER,
  listOf,
  named,
  noted,
  oneOf,
  open,
  orNull,
  STRING,
  STRINGS,
  TIME,
  TRUE,
  type Schema,
} from './schema.js';

const MEANINGS: Record<Reason, string> = {
  granted: 'A role grants the permission.',
  not_member: 'The user is not a member of the organization.',
  missing_permission: "None of the user's roles grants the permission.",
  condition_failed: 'A role grants the permission under a condition that does not hold.',
  denied_by_rule: 'A rule of the policy denies it.',
  user_disabled: 'The user is banned or disabled.',
  unknown_user: 'There is no such user.',
  unknown_organization: 'There is no such organization.',
  unknown_resource: 'There is no such resource, or it belongs to another organization than the one given.',
};

const REASON = named(
  'Reason',
  described(REASONS.map((reason) => `- \`${reason}\`: ${MEANINGS[reason]}`).join('\n'), oneOf(...REASONS)),
);

const stale = described('Postgres is down, and `ROLECALL_STALE_IF_ERROR` let an older answer through.', TRUE);

const KINDS = ['platformRole', 'orgRole', 'orgType', 'resourceRole'] as const;

const RESOURCE_NAME = named('ResourceName', open({ type: STRING, id: STRING }));

const ON_RESOURCE = {
  resource: described('The resource that a `resourceRole` is held on.', RESOURCE_NAME),
  through: described('The table whose row gives a `resourceRole`.', STRING),
};

const HELD_ROLE = open(
  {
    name: STRING,
    kind: oneOf(...KINDS),
    source: oneOf('user', 'member', 'grant', 'type'),
    definedBy: oneOf('policy', 'custom', 'organizationRole', 'malformed', 'unknown'),
  },
  {
    organizationId: STRING,
    suggestion: STRING,
    expiresAt: TIME,
    ...ON_RESOURCE,
    ignored: described('Why it does not count on the resource asked about.', oneOf('not_member', 'not_inherited')),
  },
);

const DECIDING_ENTRY = open(
  { kind: oneOf(...KINDS, 'rule'), name: STRING, key: oneOf('allow', 'below', 'deny'), pattern: STRING },
  {
    inheritedFrom: STRING,
    condition: STRING,
    conditionResult: oneOf('true', 'false', 'error'),
    line: INTEGER,
    ...ON_RESOURCE,
  },
);

const EXPLANATION = named(
  'Explanation',
  open(
    { summary: STRING, roles: listOf(HELD_ROLE), wouldGrant: STRINGS },
    {
      decidedBy: DECIDING_ENTRY,
      path: described('For a resource: it, its ancestors and its organization.', listOf(RESOURCE_NAME)),
    },
  ),
);

export const CHECK_RESPONSE = named(
  'CheckResponse',
  open({ allowed: BOOLEAN, reason: REASON }, { stale, explanation: EXPLANATION }),
  'CheckResponse',
);

const ERROR_CODE = noted(oneOf(...ERROR_CODES), {
  component: 'ErrorCode',
  written: 'ErrorCode',
});

/** RFC 9457 problem details: the body of every error. `code` tells problems apart, so `type` is the RFC's default. */
export const PROBLEM = noted(open({ type: STRING, title: STRING, status: INTEGER, code: ERROR_CODE, detail: STRING }), {
  component: 'Problem',
});

const FALSE: Schema<false> = { const: false };

const FAILED_CHECK = named(
  'FailedCheck',
  open({ allowed: FALSE, error: open({ code: ERROR_CODE, detail: STRING }) }),
  'FailedCheck',
);

export const BATCH_RESPONSE = named(
  'BatchCheckResponse',
  open({ results: listOf(either(CHECK_RESPONSE, FAILED_CHECK)) }),
);

export const ROLE_CHANGE_RESPONSE = named(
  'CheckRoleChangeResponse',
  open(
    { allowed: BOOLEAN, reason: oneOf(...ROLE_CHANGE_REASONS) },
    { role: described('The role that stands in the way.', STRING) },
  ),
);

const permissions = listOf(permission());
const conditionalPermissions = described(
  'Held or not according to the target, the resource or the context.',
  permissions,
);

export const PERMISSION_SET = named(
  'GetPermissionsResponse',
  open(
    {
      roles: STRINGS,
      platformRoles: STRINGS,
      primaryRole: orNull(STRING),
      permissions,
      conditionalPermissions,
      assignableRoles: STRINGS,
    },
    { stale, resourceRoles: described('For a resource, the roles held on it. Absent if there are none.', STRINGS) },
  ),
  'PermissionSet',
);

export const LISTED_ORGANIZATION = named(
  'ListedOrganization',
  open({
    organizationId: STRING,
    roles: described('Those held in it: none, if the permission comes from an ancestor or the platform.', STRINGS),
  }),
);

export const LISTED_RESOURCE = named('ListedResource', open({ resourceId: STRING, organizationId: STRING }));

export const LISTED_USER = named('ListedUser', open({ userId: STRING }));

export const FILTER_RESPONSE = named(
  'FilterResponse',
  open(
    {
      sql: described(
        'A boolean Postgres expression, with placeholders from `$1`. Each has a cast, and may recur.',
        STRING,
      ),
      values: described('The value of each placeholder, as text.', STRINGS),
    },
    { stale },
  ),
  'Filter',
);

export const MEMBER = named(
  'Member',
  open({
    userId: STRING,
    roles: STRINGS,
    joinedAt: described('Null where the table does not record it.', orNull(TIME)),
    status: STRING,
  }),
  'Member',
);

const ROLE_SUMMARY = named(
  'RoleSummary',
  open({ name: STRING, permissions, conditionalPermissions, assigns: STRINGS }),
  'Role',
);

const RESOURCE_SUMMARY = named(
  'ResourceSummary',
  open({ type: STRING, inherit: oneOf(...INHERIT_MODES), guests: BOOLEAN, roles: listOf(ROLE_SUMMARY) }),
);

export const POLICY = named(
  'GetPolicyResponse',
  open(
    {
      version: described("A digest of the policy's content: equal on replicas that run the same policy.", STRING),
      permissions,
      platformPermissions: permissions,
      platformRoles: listOf(ROLE_SUMMARY),
      orgRoles: listOf(ROLE_SUMMARY),
    },
    { resources: described('Absent if the policy has no types of resource.', listOf(RESOURCE_SUMMARY)) },
  ),
  'Policy',
);
