import { Document, isScalar, visit } from 'yaml';
import { DYNAMIC_ROLE, type Mirror } from './mirror.js';
import { originsText } from './origins.js';

const COMMENTS = new Map([
  ['permissions', "The organization plugin's statements."],
  ['platformPermissions', "The admin plugin's statements."],
  ['platformRoles', "The admin plugin's roles."],
  ['orgRoles', "The organization plugin's roles."],
  ['assigns', "Whoever holds one of these, through a dynamic role too, may assign every role but the creator's."],
]);

const MAX_INLINE_LENGTH = 90;

const DYNAMIC_COMMENT =
  ' Nobody can hold this role. Whoever may assign it may assign a dynamic role with these permissions.';

export function policyText(mirror: Mirror): string {
  const { permissions, platformPermissions, platformRoles, orgRoles, assigns } = mirror;
  const document = new Document(
    {
      version: 1,
      permissions: byResource(permissions),
      ...(platformPermissions.length > 0 && { platformPermissions: byResource(platformPermissions) }),
      ...(platformRoles.size > 0 && { platformRoles }),
      orgRoles,
      assigns,
    },
    { aliasDuplicateObjects: false },
  );
  visit(document, {
    Seq: (_, node) =>
      void (node.flow = node.items.every(isScalar) && node.items.join(', ').length <= MAX_INLINE_LENGTH),
    Pair(_, { key }, { length: depth }) {
      if (!isScalar(key)) return;
      const comment = depth === 2 ? COMMENTS.get(String(key.value)) : undefined;
      if (comment) Object.assign(key, { commentBefore: ` ${comment}`, spaceBefore: true });
      if (depth === 4 && key.value === DYNAMIC_ROLE) key.commentBefore = DYNAMIC_COMMENT;
    },
  });
  document.commentBefore = " Made from Better Auth's configuration. `rolecall policy diff --auth` compares the two.";
  const origins = originsText({
    permissions: [...permissions, ...platformPermissions],
    platformRoles: [...platformRoles.keys()],
    orgRoles: [...orgRoles.keys()],
  });
  return `${document.toString({ lineWidth: 120, singleQuote: true, flowCollectionPadding: false })}\n${origins}`;
}

function byResource(names: readonly string[]): Map<string, string[]> {
  const resources = new Map<string, string[]>();
  for (const name of names) {
    const colon = name.indexOf(':', 1);
    const resource = name.slice(0, colon);
    resources.set(resource, [...(resources.get(resource) ?? []), name.slice(colon + 1)]);
  }
  return resources;
}
