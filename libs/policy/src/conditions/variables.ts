const MAP = 'map<string, dyn>';
const NAMES = 'list<string>';

/** The CEL type of each field that conditions see. One that may be null is `dyn`: CEL has no nullable string. */
export const FIELDS: ReadonlyMap<string, Record<string, string>> = new Map<string, Record<string, string>>([
  [
    'subject',
    {
      id: 'string',
      email: 'dyn',
      isMember: 'bool',
      roles: NAMES,
      platformRoles: NAMES,
      properties: MAP,
      attributes: MAP,
    },
  ],
  ['target', { id: 'string', isMember: 'bool', roles: NAMES, managerId: 'dyn' }],
  ['organization', { id: 'string', type: 'dyn', attributes: MAP }],
  ['resource', { type: 'string', id: 'string', properties: MAP, attributes: MAP, roles: NAMES }],
  ['action', { name: 'string', properties: MAP }],
]);

export const NULLABLE_VARIABLES = ['target', 'organization'];

export type Variables = Readonly<Record<string, unknown>>;
