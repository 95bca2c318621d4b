import { beforeAll, expect, it } from '@jest/globals';
import type { Backend, World } from './world.js';

export function raceCases(world: World) {
  // Holds each request after Better Auth's own checks until its rival has passed them too.
  let rival: (() => void) | undefined;
  let meeting = false;
  const meet = async () => {
    if (!meeting) return;
    if (!rival) return new Promise<void>((resolve) => (rival = resolve));
    rival();
    rival = undefined;
  };
  const organization = {
    organizationHooks: { beforeUpdateMemberRole: meet, beforeRemoveMember: meet, beforeAddMember: meet },
  };
  const race = async (...calls: (() => Promise<unknown>)[]) => {
    meeting = true;
    const results = await Promise.allSettled(calls.map((call) => call()));
    meeting = false;
    return results.map((result) => (result.status === 'fulfilled' ? 200 : result.reason.statusCode)).sort();
  };

  const pairs = {} as Record<'with' | 'without', [Backend, Backend]>;
  beforeAll(async () => {
    const one = (options) => world.backend(options, { organization, poolSize: 1 });
    pairs.with = [await one({ enforce: world.enforce }), await one({ enforce: world.enforce })];
    pairs.without = [await one({}), await one({})];
  });

  const outcomes = (bad: string[], good: string[]) =>
    [
      ['without', bad, [200, 200]],
      ['with', good, [200, 403]],
    ] as ['with' | 'without', string[], number[]][];

  it.each(outcomes(['staff', 'staff'], ['owner', 'staff']))(
    'two owners who step down %s enforcement leave %j',
    async (mode, roles, statuses) => {
      const { owner, second, organizationId, stored } = await world.team({ second: 'owner' });
      const stepDown =
        ({ api }: Backend, { memberId, headers }) =>
        () =>
          api.updateMemberRole({ body: { memberId, organizationId, role: 'staff' }, headers });
      expect(await race(stepDown(pairs[mode][0], owner), stepDown(pairs[mode][1], second))).toEqual(statuses);
      expect(await stored()).toEqual(roles);
    },
  );

  it.each(outcomes([], ['owner']))(
    'two owners who remove each other %s enforcement leave %j',
    async (mode, roles, statuses) => {
      const { owner, second, organizationId, stored } = await world.team({ second: 'owner' });
      const remove =
        ({ api }: Backend, { headers }, { email }) =>
        () =>
          api.removeMember({ body: { memberIdOrEmail: email, organizationId }, headers });
      expect(await race(remove(pairs[mode][0], owner, second), remove(pairs[mode][1], second, owner))).toEqual(
        statuses,
      );
      expect(await stored()).toEqual(roles);
    },
  );

  it.each(outcomes(['owner', 'owner', 'owner'], ['owner', 'owner']))(
    'two new owners %s enforcement make %j',
    async (mode, roles, statuses) => {
      const { organizationId, stored } = await world.team();
      const add =
        ({ api }: Backend, { id }) =>
        () =>
          api.addMember({ body: { userId: id, organizationId, role: 'owner' } });
      const [a, b] = pairs[mode];
      expect(await race(add(a, await a.user()), add(b, await b.user()))).toEqual(statuses);
      expect(await stored()).toEqual(roles);
    },
  );

  it('keeps an owner when one leaves as the other deletes their account', async () => {
    const { owner, second, organizationId, stored } = await world.team({ second: 'owner', staff: 'staff' });
    const [a, b] = pairs.with;
    await Promise.allSettled([
      a.api.leaveOrganization({ body: { organizationId }, headers: owner.headers }),
      b.api.deleteUser({ body: {}, headers: second.headers }),
    ]);
    expect(await stored()).toEqual(['owner', 'staff']);
  });

  it('lets one of many transfers through, on pools of one connection', async () => {
    const team = await world.team({ a: 'staff', b: 'staff', c: 'staff', d: 'staff' });
    const { organizationId, owner } = team;
    const transfers = [team.a, team.b, team.c, team.d].map(
      ({ memberId }, index) =>
        () =>
          pairs.with[index % 2]!.api.transferOwnership({ body: { memberId, organizationId }, headers: owner.headers }),
    );
    expect(await race(...transfers)).toEqual([200, 403, 403, 403]);
    expect(await team.stored()).toEqual(['admin', 'owner', 'staff', 'staff', 'staff']);
  });
}
