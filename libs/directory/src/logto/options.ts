import { quote, type Position, type Text } from '#policy';
import type { MappingSpec } from '../mapping/mapping.reader.js';
import { SECTION_NAMES } from '../mapping/sections.js';
import { DEFAULT_TENANT } from './tables.js';

export type Report = (at: Position, message: string) => void;

export interface LogtoOptions {
  readonly tenant: string;
  /** The keys that lead to the value in an organization's `customData`. */
  readonly type: readonly string[] | null;
  readonly parentId: readonly string[] | null;
  /** Members hold their user roles in place of their organization roles, and nobody holds a platform role. */
  readonly userRolesAsMember: boolean;
}

const ALLOWED = ['organizations.type', 'organizations.parentId', 'members.role'];
const ONLY = `With \`preset: logto\`, a mapping takes only tenant, resources, ${ALLOWED.join(', ')}.`;

export function readOptions({ tenant, sections, watch }: MappingSpec, report: Report): LogtoOptions {
  for (const { table } of watch) report(table, `Remove watch. ${ONLY}`);
  const given = new Map<string, Text>();
  for (const name of SECTION_NAMES) {
    const described = sections[name];
    if (described === false) report({ line: 1, column: 1 }, `${name} cannot be switched off. ${ONLY}`);
    const [section, another] = described || [];
    if (!section) continue;
    if (another) report(another.at, `Remove this item of ${name}. ${ONLY}`);
    if (section.table) report(section.table, `Remove ${name}.table. ${ONLY}`);
    for (const key of ['as', 'join', 'where', 'attributes', 'ignore', 'defaultRole'] as const) {
      if ([section[key] ?? []].flat().length > 0) report(section.at, `Remove ${name}.${key}. ${ONLY}`);
    }
    for (const [key, value] of Object.entries(section.columns)) {
      if (!ALLOWED.includes(`${name}.${key}`)) report(value || section.at, `Remove ${name}.${key}. ${ONLY}`);
      else if (value && (value.path ?? value.names))
        report(value, `${name}.${key} takes a plain text under this preset.`);
      else if (value) given.set(key, value);
    }
  }
  const role = given.get('role');
  if (role && role.text !== 'userRoles' && role.text !== 'organizationRoles') {
    report(role, `members.role is organizationRoles or userRoles, not ${quote(role.text)}.`);
  }
  return {
    tenant: tenant?.text ?? DEFAULT_TENANT,
    type: readPath(given.get('type'), report),
    parentId: readPath(given.get('parentId'), report),
    userRolesAsMember: role?.text === 'userRoles',
  };
}

function readPath(given: Text | undefined, report: Report): string[] | null {
  if (!given) return null;
  const [root, ...keys] = given.text.split('.');
  if (root === 'customData' && keys.length > 0 && !keys.includes('')) return keys;
  report(given, `Expected a key of the organization's customData, such as customData.type, not ${quote(given.text)}.`);
  return null;
}
