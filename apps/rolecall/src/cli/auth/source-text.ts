import { Document, visit } from 'yaml';
import type { AuthConfiguration } from './configuration.js';
import type { LocatedTable, LocatedTables } from './locate-tables.js';

/** Every name is spelled out, so that no column is read which Better Auth does not use. */
export function sourceText({ admin, organization: { trimsRoles } }: AuthConfiguration, tables: LocatedTables): string {
  const { user, organization, member, organizationRole } = tables;
  const section = (located?: LocatedTable): object | undefined =>
    located && { table: located.table, ...located.columns };
  const document = new Document({
    preset: 'none',
    users: { ...section(user), defaultRole: admin?.defaultRole.split(',')[0] },
    organizations: section(organization),
    members: { ...section(member), ...(trimsRoles && { role: { column: member?.columns.role, trim: true } }) },
    organizationRoles: section(organizationRole),
  });
  visit(document, { Map: (_, node, path) => void (node.flow = path.length > 3) });
  document.commentBefore = " Where Rolecall reads users, organizations and members, from Better Auth's configuration.";
  return document.toString({ lineWidth: 120, singleQuote: true });
}
