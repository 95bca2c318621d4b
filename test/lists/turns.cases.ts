import { beforeAll, describe, expect, it } from '@jest/globals';
import { countTurns } from '../support/turns.js';

const COUNT = 120;
const numbered = (prefix) => Array.from({ length: COUNT }, (_, n) => `${prefix}${String(n).padStart(3, '0')}`);
const [users, organizations, permissions] = ['u', 'o', 'p'].map(numbered);
const row = (user, organization) => ({ user, organization, roles: ['staff'], status: 'active', end: null });

const world = {
  source: {
    permissions,
    platformRoles: { user: { allow: ['p001'] } },
    orgRoles: { staff: { allow: ['*'] } },
    rules: [{ name: 'never', deny: ['*'], when: 'false' }],
  },
  users: Object.fromEntries(users.map((id) => [id, { roles: [], banned: false, banEnd: null }])),
  organizations: Object.fromEntries(organizations.map((id) => [id, { type: null, parent: null }])),
  members: [...users.map((user) => row(user, 'o000')), ...organizations.slice(1).map((id) => row('u000', id))],
  defined: [],
  custom: [],
  grants: [],
};

const check = { organizationId: 'o000', permission: 'p000' };
const asked = {
  subject: { type: 'user', id: 'u000' },
  action: { name: 'p000' },
  resource: { type: 'organization', id: 'o000' },
};
const onPlatform = { ...asked, action: { name: 'p001' }, resource: { type: 'note', id: 'n' } };

export function turnCases(service, enter) {
  describe('a request that evaluates many conditions', () => {
    let condition;
    beforeAll(async () => {
      condition = (await enter(world)).rules[0].condition;
    });

    it.each([
      ['a batch', (s) => s.batchCheck({ checks: users.map((userId) => ({ ...check, userId })) })],
      ['explanations', (s) => s.batchCheck({ checks: users.map((userId) => ({ ...check, userId, explain: true })) })],
      ['members', (s) => s.listMembers({ ...check, limit: 1000 })],
      ['organizations', (s) => s.listOrganizations({ userId: 'u000', permission: 'p000', limit: 1000 })],
      ['evaluations', (s) => s.evaluator.evaluations({ ...asked, evaluations: users.map(() => ({})) })],
      ['a subject search', (s) => s.searcher.subjects(asked)],
      ['a subject search on the platform', (s) => s.searcher.subjects(onPlatform)],
      ['a resource search', (s) => s.searcher.resources(asked)],
      ['an action search', (s) => s.searcher.actions(asked)],
    ])('lets the event loop turn: %s', async (_, ask) => {
      const { result, ticks, mostInOneTurn } = await countTurns((tick) => {
        condition.test = () => (tick(), false);
        return ask(service());
      });
      expect(result.results ?? result.evaluations ?? result.data).toHaveLength(COUNT);
      expect(ticks).toBe(COUNT);
      expect(mostInOneTurn).toBeLessThanOrEqual(20);
    });

    it('refuses each undeclared name of a batch, and suggests another for the first twenty', async () => {
      const names = [...permissions, 'p000'].map((name) => `${name}x`);
      const { results } = await service().batchCheck({
        checks: names.map((permission) => ({ userId: 'u000', permission })),
      });
      expect(results).toEqual(
        names.map((name, index) => {
          const hint = index % COUNT < 20 ? ` Did you mean "${name.slice(0, -1)}"?` : '';
          const detail = `The policy does not declare "${name}".${hint}`;
          return { allowed: false, error: { code: 'unknown_permission', detail } };
        }),
      );
    });
  });
}
