import { arrayOf, objectOf, STRING, STRINGS, type Schema } from './openapi/schema.js';

const oneOf = (...values: string[]): Schema => ({ type: 'string', enum: values });

const KINDS = ['platformRole', 'orgRole', 'orgType'];

const HELD_ROLE = objectOf(
  {
    name: STRING,
    kind: oneOf(...KINDS),
    source: oneOf('user', 'member', 'grant', 'type'),
    definedBy: oneOf('policy', 'custom', 'organizationRole', 'malformed', 'unknown'),
  },
  { organizationId: STRING, suggestion: STRING, expiresAt: { ...STRING, format: 'date-time' } },
);

const DECIDING_ENTRY = objectOf(
  { kind: oneOf(...KINDS, 'rule'), name: STRING, key: oneOf('allow', 'below', 'deny'), pattern: STRING },
  {
    inheritedFrom: STRING,
    condition: STRING,
    conditionResult: oneOf('true', 'false', 'error'),
    line: { type: 'integer' },
  },
);

export const EXPLANATION = objectOf(
  { summary: STRING, roles: arrayOf(HELD_ROLE), wouldGrant: STRINGS },
  { decidedBy: DECIDING_ENTRY },
);
