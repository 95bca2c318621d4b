import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { parseDocument, type Document } from 'yaml';
import { decide, describeDiff, loadPolicy } from '#policy';
import type { Access, AuthConfiguration } from '../../apps/rolecall/src/cli/auth/configuration.js';
import { describeDrift, driftBetween } from '../../apps/rolecall/src/cli/auth/drift.js';
import { changedOptions, optionsText } from '../../apps/rolecall/src/cli/auth/mapped-options.js';
import { mirrorOf } from '../../apps/rolecall/src/cli/auth/mirror.js';
import { readOrigins } from '../../apps/rolecall/src/cli/auth/origins.js';
import { policyText } from '../../apps/rolecall/src/cli/auth/policy-text.js';

type Roles = Record<string, string[]>;

function access(roles: Roles, unheld: string[] = []): Access {
  const split = (names: string[]) => [...new Set(names)].map((name) => name.split('/') as [string, string]);
  return {
    statements: split([...unheld, ...Object.values(roles).flat()]),
    roles: Object.entries(roles).map(([name, holds]) => ({ name, holds: split(holds) })),
  };
}

const ROLES = { owner: ['member/update', 'doc/read', 'doc/burn'], admin: ['member/update'], reader: ['doc/read'] };

function configure(roles: Roles = ROLES, platform: Roles = { admin: ['user/ban'] }, adminUserIds = ['a', 'b']) {
  const organization = access(roles, ['invitation/create', 'member/update', 'member/delete']);
  return {
    organization: { ...organization, creatorRole: 'owner', builtInRoles: [], dynamicRoles: true, trimsRoles: true },
    admin: { ...access(platform), defaultRole: 'user', adminUserIds },
    tables: [],
    searchPath: [],
  } satisfies AuthConfiguration;
}

const textOf = (configuration: AuthConfiguration) => policyText(mirrorOf(configuration));
const load = (text: string) => loadPolicy(text, 'policy.yaml');

describe('the policy made from a configuration', () => {
  it("keeps each plugin's permissions to that plugin's roles, whatever they are called", () => {
    const names = ['true', '007', 'a: #b', '__proto__', "it's", '"x"', 'é\\', 'admin'];
    const statements = ['doc/read', 'doc/1', 'a:b/c', 'null/~', '__proto__/x', 'member/update'];
    const roles = fc.dictionary(fc.constantFrom(...names), fc.subarray(statements), { minKeys: 1 });
    const property = fc.property(roles, roles, fc.subarray(names), fc.nat(), (inOrg, onPlatform, ids, pick) => {
      const text = textOf(configure(inOrg, onPlatform, ids));
      const policy = load(text);
      const one = (all: string[]) => all[pick % all.length]!;
      const [id, role, platformRole] = [one(names), one(Object.keys(inOrg)), one(Object.keys(onPlatform))];
      const user = { id, email: null, disabled: false, platformRoles: [platformRole] };
      const organization = { id: 'o', type: null, ancestors: [], membership: { roles: [role], managerId: null } };
      for (const statement of statements) {
        const permission = statement.replace('/', ':');
        const allows = (facts: Parameters<typeof policy.resolve>[0]) =>
          policy.declares(permission) && decide(policy.resolve(facts), { permission, facts }).allowed;
        const listed = ids.includes(id) && Object.values(onPlatform).flat().includes(statement);
        expect(allows({ user })).toBe(listed || onPlatform[platformRole]!.includes(statement));
        if (!policy.permissions.includes(permission)) continue;
        expect(allows({ user, organization })).toBe(inOrg[role]!.includes(statement));
      }
      expect(readOrigins(text).orgRoles).toEqual([...policy.orgRoles.keys(), ...policy.placeholders.keys()]);
    });
    fc.assert(property, { seed: 14, numRuns: 60 });
  });

  it('leaves out, and names, what a policy would read as something else', () => {
    const mirror = mirrorOf(configure({ owner: ['doc/*', 'a:b/c'], 'a,b': ['doc/read', 'a/b:c'] }));
    expect(load(policyText(mirror)).orgRoles.get('owner')?.permissions).toEqual([]);
    expect(mirror.leftOut.map((note) => /".*"/.exec(note)?.[0])).toEqual(['"doc:*"', '"a:b:c"', '"a,b"']);
  });
});

describe('drift', () => {
  function drift(edit: (policy: Document) => unknown, code = configure(), ignoreAssigns = false) {
    const document = parseDocument(textOf(configure()));
    edit(document);
    const text = document.toString() + optionsText(configure()).replaceAll('\n', '\r\n');
    return driftBetween(load(text), load(textOf(code)), {
      origins: readOrigins(text),
      changedOptions: changedOptions(text, code),
      dynamicRoles: true,
      ignoreAssigns,
    });
  }
  const rule = (deny: string) => [{ name: 'never', deny: [deny], when: 'true' }];

  it('is not what a person added beside the names of the code', () => {
    const { changed, onlyInPolicy } = drift((policy) => {
      policy.addIn(['permissions', 'doc'], 'sign');
      policy.addIn(['orgRoles', 'reader', 'allow'], 'doc:sign');
      policy.setIn(['orgRoles', 'auditor'], { allow: ['*'] });
      policy.addIn(['orgRoles', 'owner', 'assigns'], 'auditor');
      policy.setIn(['orgRoles', 'owner', 'holders'], { min: 1 });
      policy.setIn(['orgRoles', 'admin', 'allow'], ['member:u*']);
      policy.setIn(['platformRoles', 'root'], { allow: ['*'] });
      policy.set('orgTypes', { shop: { allow: ['doc:sign'] } });
      policy.set('resources', { team: { inherit: 'never', roles: { member: { allow: ['doc:read'] } } } });
      policy.set('rules', rule('doc:sign'));
    });
    expect({ changed, onlyInPolicy }).toEqual({
      changed: false,
      onlyInPolicy: { permissions: ['doc:sign'], orgRoles: ['auditor'], platformRoles: ['root'] },
    });
  });

  it.each<[string, (policy: Document) => unknown]>([
    ['role reader (changed)\n  - doc:burn', (policy) => policy.addIn(['orgRoles', 'reader', 'allow'], 'doc:*')],
    ['role admin (changed)\n  - doc:read', (policy) => policy.setIn(['orgRoles', 'admin', 'inherits'], ['reader'])],
    ['- doc:read below', (policy) => policy.setIn(['orgRoles', 'reader', 'below'], ['doc:read'])],
    [
      'platform role admin (changed)\n  - doc:read',
      (policy) => policy.addIn(['platformRoles', 'admin', 'allow'], 'doc:read'),
    ],
    ['type shop (removed)', (policy) => policy.set('orgTypes', { shop: { allow: ['doc:read'] } })],
    ['holders: was 0 or more; now none', (policy) => policy.deleteIn(['orgRoles', 'AnyDynamicRole', 'holders'])],
    ['rule never (removed)', (policy) => policy.set('rules', rule('doc:read'))],
    ['role admin (changed)\n  - assigns owner', (policy) => policy.setIn(['orgRoles', 'admin', 'assigns'], ['owner'])],
    ['whoever holds member:delete\n  + assigns admin', (policy) => policy.deleteIn(['assigns', 'member:delete'])],
  ])('is an edit of the policy that shows as %j', (shown, edit) => {
    expect(describeDiff(drift(edit))).toContain(shown);
  });

  it.each([
    ['permissions\n  + doc:sign', configure({ ...ROLES, reader: ['doc/read', 'doc/sign'] })],
    ['permissions\n  - doc:burn', configure({ ...ROLES, owner: ['member/update', 'doc/read'] })],
    ['role reader (changed)\n  - doc:read', configure({ ...ROLES, reader: [] })],
    ['role guest (added)', configure({ ...ROLES, guest: [] })],
    ['role reader (removed)', configure({ owner: ROLES.owner, admin: ROLES.admin })],
    ['now when subject.id in ["a"]', configure(ROLES, undefined, ['a'])],
  ])('is an edit of the code that shows as %j', (shown, code) => {
    const report = describeDrift(
      drift(() => undefined, code),
      'policy.yaml',
      'auth.ts',
    );
    expect(report).toContain('policy.yaml and auth.ts have drifted apart.');
    expect(report).toContain(shown);
  });

  it('is a change to an option that only the source mapping holds', () => {
    const { organization, admin, ...rest } = configure();
    const code = { ...rest, organization, admin: { ...admin, defaultRole: 'user,admin' } };
    expect(
      describeDrift(
        drift(() => undefined, code),
        'policy.yaml',
        'auth.ts',
      ).split('\n\n'),
    ).toEqual([
      expect.stringContaining('have drifted apart'),
      expect.stringMatching(/^defaultRole: was "user"; now "user,admin"\n.*`users.defaultRole`/),
    ]);
    const fixed = { ...code, admin, organization: { ...organization, dynamicRoles: false } };
    expect(changedOptions(optionsText(configure()), fixed)).toEqual([
      { option: 'dynamicAccessControl', before: 'true', after: 'false', key: 'organizationRoles' },
    ]);
    expect(changedOptions('version: 1', fixed)).toEqual([]);
  });

  it('leaves out who may assign, if asked to', () => {
    expect(drift((policy) => policy.delete('assigns'), configure(), true).changed).toBe(false);
  });
});
