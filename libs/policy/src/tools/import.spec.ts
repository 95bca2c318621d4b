import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { ask, facts, load, place, platformFacts, SEED } from '../policy.fixture.js';
import { importRoles, type ImportOptions } from './index.js';

const ROLES = `
hierarchy:
  organization_roles:
    - { id: shop, name: Shop, priority: 2, permissions: }
    - { id: wholesaler, name: Wholesaler, priority: 1, type: user, permissions: [{ id: "create:shops" }] }
  user_roles:
    - { id: guest, name: Guest }
    - { id: fitter, name: Fitter, priority: 10, permissions: [{ id: "read:tills" }] }
    - { id: lead, name: Lead, priority: 9, permissions: [{ id: "read:tills" }, { id: "wipe:tills" }] }
  resources:
    - { name: tills, actions: [read, wipe] }
    - { name: shops, actions: [create] }
`;

const convert = (file: string | object, options?: ImportOptions) =>
  importRoles(typeof file === 'string' ? file : JSON.stringify(file), 'roles.yml', options);

describe('importRoles', () => {
  it('gives types, and roles that hold here and below but never on the platform', () => {
    const { policy: text, warnings } = convert(ROLES);
    const policy = load(text);
    expect(warnings).toEqual([]);
    expect(policy.permissions).toEqual(['read:tills', 'wipe:tills', 'create:shops']);
    expect([...policy.orgTypes.keys()]).toEqual(['wholesaler', 'shop']);
    expect([...policy.orgRoles.keys()]).toEqual(['lead', 'fitter', 'guest']);
    expect(ask(policy, facts([], { type: 'wholesaler' }), 'create:shops')).toBe('granted');
    expect(ask(policy, facts(['fitter']), 'read:tills')).toBe('granted');
    expect(ask(policy, facts(['fitter']), 'wipe:tills')).toBe('missing_permission');
    expect(ask(policy, facts(null, { ancestors: [place('up', ['lead'])] }), 'wipe:tills')).toBe('granted');
    expect(ask(policy, facts(null, { platform: ['lead'] }), 'wipe:tills')).toBe('not_member');
  });

  it('gives platform roles, and goes by name, only when asked', () => {
    const policy = load(convert(ROLES, { reading: 'platform', roleKey: 'name' }).policy);
    expect(ask(policy, platformFacts('Lead'), 'wipe:tills')).toBe('granted');
    expect(ask(policy, facts(['Wholesaler']), 'create:shops')).toBe('granted');
    expect(policy.orgTypes.size).toBe(0);
  });

  it('warns of all that it leaves out, and never turns a name into a pattern', () => {
    const { policy, warnings } = convert({
      apps: [],
      resources: [{ name: 'tills', actions: ['read'] }],
      user_roles: [
        { id: 'a', colour: 'red', permissions: [{ id: '*:tills' }, { id: 'extra' }] },
        { id: 'robot', type: 'MachineToMachine', permissions: [{ id: 'read:tills' }] },
        { id: 'b,c' },
      ],
    });
    const named = ['apps', 'colour', '*:tills', 'extra', 'robot', 'b,c'];
    expect(warnings.map(({ message }) => message)).toEqual(named.map((name) => expect.stringContaining(`"${name}"`)));
    expect([...load(policy).orgRoles.values()].map((role) => [role.name, role.permissions])).toEqual([
      ['a', ['extra']],
    ]);
  });

  it('adds to a file what its model says, and warns where the two do not meet', () => {
    const { policy: text, warnings } = convert(`model: sales-channel${ROLES}`);
    const policy = load(text);
    expect([...policy.orgTypes.keys()]).toEqual(['wholesaler', 'shop']);
    expect([...policy.orgRoles.keys()]).toEqual(['Lead', 'Fitter', 'Guest']);
    expect(ask(policy, facts(['Lead'], { type: 'wholesaler' }), 'create:accounts')).toBe('missing_permission');
    const named = ['wholesaler', 'shop', 'admin'];
    expect(warnings.map(({ message }) => message)).toEqual(named.map((name) => expect.stringContaining(`"${name}"`)));
    expect(() => convert(`model: sales-channel${ROLES}`, { reading: 'platform' })).toThrow('channel reading');
  });

  it.each([
    ['{ model: shop, user_roles: [] }', /only model/],
    ['version: 1', /neither "organization_roles" nor "user_roles"/],
    ['user_roles: [{ id: a }, { id: a }]', /roles.yml:1:31: Another role/],
    ['user_roles: [{ name: A }]', /Missing key "id"/],
    ['user_roles: [{ id: a, priority: high }]', /whole number/],
  ])('refuses %s', (file, message) => {
    expect(() => convert(file)).toThrow(message);
  });

  it('carries any name over unchanged', () => {
    const unit = fc.constantFrom(...'a1 :#"\'\\-[{&!é\u2028\ufeff😀');
    const name = fc.oneof(fc.string({ unit, minLength: 1 }), fc.constantFrom('null', '007', '__proto__'));
    fc.assert(
      fc.property(name, name, name, (id, label, permission) => {
        const { policy } = convert({
          user_roles: [{ id, name: `${label}\nrules: 1`, permissions: [{ id: permission }] }],
        });
        expect(load(policy).orgRoles.get(id)?.permissions).toEqual([permission]);
      }),
      SEED,
    );
  });
});
