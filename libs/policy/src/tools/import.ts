import type { Problem } from '../document/document.error.js';
import { parseDocument } from '../document/parse.js';
import { Problems } from '../document/problems.js';
import { loadPolicy } from '../policy.js';
import { salesChannel, takeModel, type Conditional, type Holder } from './import-model.js';
import { literal } from './literal.js';
import { RoleFileReader } from './role-file.reader.js';

export interface ImportOptions {
  /**
   * `channel`: organization roles become organization types, and user roles hold in the user's organization and below.
   * `platform`: organization roles stay so, and user roles hold in every organization, which must be asked for.
   */
  readonly reading?: 'channel' | 'platform';
  /** Which field of a role the database stores. */
  readonly roleKey?: 'id' | 'name';
}

export interface Imported {
  /** YAML that loads. */
  readonly policy: string;
  readonly warnings: readonly Problem[];
}

/** Converts a Logto-style role file. Throws a `DocumentError` that lists every mistake. */
export function importRoles(content: Uint8Array | string, fileName: string, options: ImportOptions = {}): Imported {
  const { reading = 'channel', roleKey = 'id' } = options;
  const problems = new Problems(fileName);
  const { root, model } = takeModel(parseDocument(content, problems), problems);
  if (model && reading !== 'channel') problems.add(model, 'The sales-channel model needs the channel reading.');
  const read = new RoleFileReader(problems, model ? 'name' : roleKey).read(root);
  const file = model
    ? salesChannel(read, model)
    : {
        ...read,
        userRoles:
          reading === 'channel' ? read.userRoles.map((role) => ({ ...role, below: role.permissions })) : read.userRoles,
      };
  const sections =
    reading === 'channel'
      ? [
          section(
            'orgTypes',
            "organization_roles: held by every member, by the organization's type",
            file.organizationRoles,
          ),
          section('orgRoles', "user_roles: held in the member's organization and below it", file.userRoles),
        ]
      : [
          section('platformRoles', 'user_roles: held in every organization', file.userRoles),
          section('orgRoles', "organization_roles: held in the member's organization", file.organizationRoles),
        ];
  const policy = `${['version: 1', list('permissions', file.permissions, ''), ...sections].join('\n\n')}\n`;
  // A role file can be within its own limits and past those of a policy.
  loadPolicy(policy, `the policy made from ${fileName}`);
  return { policy, warnings: file.warnings };
}

function section(name: string, comment: string, roles: readonly Holder[]): string {
  const entries = roles.flatMap(({ key, label, permissions, below }) => [
    `  ${literal(key)}:${label === undefined || label === key ? '' : ` # ${literal(label)}`}`,
    list('allow', permissions, '    '),
    ...(below ? [list('below', below, '    ')] : []),
  ]);
  return [`# From ${comment}.`, `${name}:${roles.length > 0 ? '' : ' {}'}`, ...entries].join('\n');
}

function list(key: string, names: readonly (string | Conditional)[], indent: string): string {
  const item = (name: string | Conditional): string =>
    typeof name === 'string' ? literal(name) : `{ permissions: [${literal(name.permission)}], when: '${name.when}' }`;
  return `${indent}${key}:${names.map((name) => `\n${indent}  - ${item(name)}`).join('') || ' []'}`;
}
