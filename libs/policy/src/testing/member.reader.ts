import type { DocumentNode, MapEntry, Text } from '../document/node.js';
import { quote } from '../nearest.js';
import type { NamesReader } from './names.reader.js';

interface StatedMember {
  /** Not yet checked: which names exist depends on where they are held. */
  readonly roles: readonly Text[];
  readonly permissions?: readonly string[];
  readonly manager: DocumentNode | undefined;
}

/** A role, a list of roles, or a map of `roles`, `permissions` and the `extra` keys. */
export function readMember(
  reader: NamesReader,
  { key, value }: MapEntry,
  extra: readonly 'manager'[] = [],
): StatedMember {
  const what = `the member ${quote(key.text)}`;
  const isDirect = value.kind === 'map' && value.entries.some((entry) => entry.key.text === 'permissions');
  const fields =
    value.kind === 'map'
      ? reader.fields(value, what, ['roles', ...extra, 'permissions'], isDirect ? [] : ['roles'])
      : { roles: value };
  return {
    roles: reader.names(fields.roles, `the roles of ${what}`),
    ...(fields.permissions && { permissions: reader.permissions(fields.permissions, '"permissions"') }),
    manager: fields.manager,
  };
}
