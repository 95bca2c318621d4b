import { parseDocument, Scalar } from 'yaml';
import type { OptionalColumn } from '#directory';

export interface AddedRoles {
  readonly orgRoles: readonly string[];
  readonly platformRoles: readonly string[];
}

/** Whether a policy may have a role of this name. */
export function canDeclare(name: string): boolean {
  return name.length <= 256 && !/[\p{C}\p{Zl}\p{Zp}]/u.test(name);
}

/** A name says nothing of what it should hold, so an added role holds nothing. */
export function starterPolicy(template: string, added: AddedRoles): string {
  const document = parseDocument(template);
  document.commentBefore =
    ' A starter: the permissions, and what each role holds, are examples. Review them before you rely on it.';
  for (const kind of ['orgRoles', 'platformRoles'] as const) {
    for (const name of added[kind]) {
      const role = document.createNode({}, { flow: true });
      role.comment = ' found in the database; holds nothing yet';
      document.addIn([kind], document.createPair(new Scalar(name), role));
      if (kind === 'orgRoles') document.addIn([kind, 'owner', 'assigns'], new Scalar(name));
    }
  }
  return document.toString({ lineWidth: 120, singleQuote: true });
}

const WARNING = `
# These columns exist, but are not read. Switch one on only if your users cannot write it: whoever can set a parent,
# a type, a manager or a status can give themselves permissions. Then run \`rolecall migrate\` again.`;

export function starterSource(columns: readonly OptionalColumn[]): string {
  const offers = columns.flatMap(({ section, key, column }, index) => [
    ...(columns[index - 1]?.section === section ? [] : [`# ${section}:`]),
    `#   ${key}: ${column}`,
  ]);
  const lines = ['# Where Rolecall reads users, organizations and members.', 'preset: better-auth'];
  return `${[...lines, ...(offers.length > 0 ? [WARNING, ...offers] : [])].join('\n')}\n`;
}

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
