import { isMap, isScalar, isSeq, parseDocument, Scalar, type Document } from 'yaml';

export const [POLICY, SOURCE, ENV] = ['policy.yaml', 'source.yaml', '.env'];

export interface AddedRoles {
  readonly orgRoles: readonly string[];
  readonly platformRoles: readonly string[];
}

const KINDS = ['orgRoles', 'platformRoles'] as const;

/** Whether a policy may have a role of this name. */
export function canDeclare(name: string): boolean {
  return name !== '' && name.length <= 256 && !/[\p{C}\p{Zl}\p{Zp}]/u.test(name);
}

/** The default policy without some of its roles. No other role may inherit from one of those. */
export function withoutRoles(template: string, dropped: AddedRoles): string {
  const document = parseDocument(template);
  for (const kind of KINDS) for (const name of dropped[kind]) document.deleteIn([kind, name]);
  const roles = document.get('orgRoles');
  for (const { value: role } of isMap(roles) ? roles.items : []) {
    const assigns = isMap(role) && role.get('assigns');
    if (!isSeq(assigns)) continue;
    assigns.items = assigns.items.filter((item) => !(isScalar(item) && dropped.orgRoles.includes(String(item.value))));
  }
  return textOf(document);
}

/** For an application whose roles we know only by name. `permissions` are those that its tables give. */
export function blankTemplate(permissions: readonly string[]): string {
  const document = parseDocument(`version: 1

permissions: # prefix: [suffixes], or a plain list of names
  org: [manage]
  member: [invite, manage, remove]
  data: [read, write]

# Give each role what it holds in your application, as in { allow: ['data:*', member:invite] }.
orgRoles: {}

platformRoles: {}
`);
  if (permissions.length > 0) {
    const names = document.createNode(permissions);
    names.commentBefore = ' found in the database, which also says who holds them';
    document.set('permissions', names);
  }
  return textOf(document);
}

/** A name says nothing of what it should hold, so an added role holds nothing. */
export function starterPolicy(template: string, added: AddedRoles): string {
  const document = parseDocument(template);
  document.commentBefore =
    ' A starter: the permissions, and what each role holds, are examples. Review them before you rely on it.';
  for (const kind of KINDS) {
    const roles = document.get(kind);
    if (!isMap(roles)) continue;
    for (const name of added[kind]) {
      const role = document.createNode({}, { flow: true });
      role.comment = ' found in the database; holds nothing yet';
      roles.flow = false;
      roles.items.push(document.createPair(new Scalar(name), role));
      if (kind === 'orgRoles' && document.hasIn([kind, 'owner', 'assigns'])) {
        document.addIn([kind, 'owner', 'assigns'], new Scalar(name));
      }
    }
  }
  return textOf(document);
}

const textOf = (document: Document): string => document.toString({ lineWidth: 120, singleQuote: true });

export function starterLogtoSource(tenant: string): string {
  return `# Where Rolecall reads users, organizations and members.
preset: logto
tenant: ${JSON.stringify(tenant)}

# Switch this on only if your users cannot write an organization's customData: whoever can set a parent or a type can
# give themselves permissions. Then run \`rolecall migrate\` again.
# organizations: { type: customData.type, parentId: customData.createdBy }

# With this, a member holds their user roles in place of their organization roles, and nobody holds a platform role.
# members: { role: userRoles }
`;
}
