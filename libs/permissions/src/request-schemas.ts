export const LIMITS = { bodyBytes: 1024 * 1024, batchSize: 1000, idLength: 256, depth: 32, pageSize: 1000 } as const;

export const DEFAULT_PAGE_SIZE = 100;

const MAX_ROLES = 100;

const text = (description: string, maxLength: number = LIMITS.idLength): object => ({
  type: 'string',
  minLength: 1,
  maxLength,
  description,
});

const map = (description: string): object => ({ type: 'object', description });

export interface RequestSchema {
  readonly type: 'object';
  readonly properties: Readonly<Record<string, object>>;
  readonly required: readonly string[];
  readonly additionalProperties: false;
}

// Unknown fields are refused: a misspelt `targetUserId`, if ignored, would skip a deny rule.
const fields = (properties: Record<string, object>, required: string[] = []): RequestSchema => ({
  type: 'object',
  properties,
  required,
  additionalProperties: false,
});

const userId = text('The user who acts.');
const organizationId = text('The organization. Without it, only platform roles count.');
const consistency = {
  type: 'string',
  enum: ['bounded', 'strong'],
  description: '`strong` sees every change committed before the request; `bounded`, the default, may lag by the bound.',
};
const page = {
  limit: { type: 'integer', minimum: 1, maximum: LIMITS.pageSize, description: `${DEFAULT_PAGE_SIZE} unless given.` },
  cursor: text('The `nextCursor` of the page before.', 4096),
};

const roles = {
  type: 'array',
  maxItems: MAX_ROLES,
  items: text('The name of one role.'),
  description: 'All the roles that the member is to have. None removes the member.',
};

/** The rules of each request, for every transport and for the OpenAPI document. */
export const REQUEST_SCHEMAS = {
  check: fields(
    {
      userId,
      permission: text('A permission that the policy declares.'),
      organizationId,
      targetUserId: text('The user acted upon, whom conditions see as `target`.'),
      resource: fields({
        type: text('The kind of thing acted upon.'),
        id: text('Its id.'),
        properties: map('Its attributes, for conditions.'),
      }),
      context: map('Anything else that conditions need.'),
      consistency,
      explain: { type: 'boolean', description: 'Adds the roles held and the entry that decided.' },
    },
    ['userId', 'permission'],
  ),
  batchCheck: fields(
    {
      checks: { type: 'array', maxItems: LIMITS.batchSize, description: 'The checks. A bad one spoils no other.' },
      consistency,
    },
    ['checks'],
  ),
  checkRoleChange: fields(
    {
      actorId: text('The user who makes the change. Required unless `noActor` is true.'),
      organizationId: text('The organization.'),
      targetUserId: text('The member who is changed, added or removed. Required unless `newMember` is true.'),
      roles,
      noActor: {
        type: 'boolean',
        description: 'In place of `actorId`: server code acts, so only `holders` is judged.',
      },
      newMember: { type: 'boolean', description: 'In place of `targetUserId`: someone who has yet to join.' },
      alongside: {
        type: 'array',
        maxItems: LIMITS.batchSize,
        items: fields({ userId: text('Another member.'), roles }, ['userId', 'roles']),
        description: 'Other changes in the same transaction. They count towards `holders` only.',
      },
    },
    ['organizationId', 'roles'],
  ),
  getPermissions: fields({ userId, organizationId, consistency }, ['userId']),
  listOrganizations: fields(
    {
      userId: text('The user.'),
      permission: text('Where the user holds this, instead of where they are a member.'),
      ...page,
    },
    ['userId'],
  ),
  listMembers: fields(
    {
      organizationId: text('The organization.'),
      role: text('Only members who hold this role.'),
      permission: text('Only members who hold this permission.'),
      ...page,
    },
    ['organizationId'],
  ),
  getPolicy: fields({}),
} as const;

export type Operation = keyof typeof REQUEST_SCHEMAS;

export const OPERATIONS = Object.keys(REQUEST_SCHEMAS) as readonly Operation[];
