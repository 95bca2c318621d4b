import { afterEach, beforeAll, beforeEach, describe, expect, it, jest } from '@jest/globals';
import { systemClock } from '#changes';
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
    // It is charged 1,560,000 steps for `costly`, and takes next to no time.
    rules: [{ name: 'never', deny: ['*'], when: 'has(context.text) && context.text.contains(context.part)' }],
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

const costly = { text: 'a'.repeat(20_000), part: 'b'.repeat(10_000) };

/** Each is about `u000` in `o000`, among others, and evaluates the rule `COUNT` times. */
const REQUESTS = Object.entries({
  'a batch': (s, to) => s.batchCheck({ checks: users.map((userId) => ({ ...check, userId })) }, to),
  explanations: (s, to) => s.batchCheck({ checks: users.map((userId) => ({ ...check, userId, explain: true })) }, to),
  evaluations: (s, to) => s.evaluator.evaluations({ ...asked, evaluations: users.map(() => ({})) }, undefined, to),
  members: (s, to) => s.listMembers({ ...check, limit: 1000 }, to),
  organizations: (s, to) => s.listOrganizations({ userId: 'u000', permission: 'p000', limit: 1000 }, to),
  'a subject search': (s, to) => s.searcher.subjects(asked, to),
  'a subject search on the platform': (s, to) => s.searcher.subjects(onPlatform, to),
  'a resource search': (s, to) => s.searcher.resources(asked, to),
  'an action search': (s, to) => s.searcher.actions(asked, to),
});
const itemsOf = (answer) => answer.results ?? answer.evaluations ?? answer.data;

export function turnCases(opened, enter) {
  const service = () => opened().service;

  describe('a request that evaluates many conditions', () => {
    let condition;
    beforeAll(async () => {
      condition = (await enter(world)).rules[0].condition;
    });

    it.each(REQUESTS)('lets the event loop turn: %s', async (_, ask) => {
      const { result, ticks, mostInOneTurn } = await countTurns((tick) => {
        condition.test = () => (tick(), false);
        return ask(service());
      });
      expect(itemsOf(result)).toHaveLength(COUNT);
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

  describe('a long request', () => {
    let condition;
    let evaluated = 0;
    beforeAll(async () => {
      condition = (await enter(world)).rules[0].condition;
    });
    beforeEach(() => void (evaluated = 0));
    afterEach(async () => {
      jest.restoreAllMocks();
      opened().lease.revoke();
      await opened().pool.query('update "user" set banned = false where banned');
    });

    /** Runs `ask` under a clock that each evaluation of the rule moves by `ms`. */
    const taking = async (ms, ask, onEach = () => undefined) => {
      const { result } = await countTurns((tick) => {
        jest.spyOn(condition, 'test').mockImplementation(() => {
          for (let left = ms; left > 0; left--) tick();
          evaluated++;
          onEach();
          return false;
        });
        return ask(service());
      });
      return result;
    };

    const ban = () => opened().pool.query(`update "user" set banned = true where id = 'u000'`);
    /** The ban is committed just after the facts to decide on have been read. */
    const banAfterReading = (name) => {
      const { reader } = opened();
      const load = reader.load.bind(reader);
      let readsBefore = /members|organizations|resource|subject search$/.test(name) ? 1 : 0;
      jest.spyOn(reader, 'load').mockImplementation(async (...args) => {
        const loaded = await load(...args);
        if (readsBefore-- === 0) await ban();
        return loaded;
      });
    };

    it.each(REQUESTS)('that outlasts the bound is decided once if nothing changed: %s', async (_, ask) => {
      expect([itemsOf(await taking(10, ask)).length, evaluated]).toEqual([COUNT, COUNT]);
    });

    it.each(REQUESTS.slice(0, 3))('that outlasts the bound denies a user who was banned: %s', async (name, ask) => {
      banAfterReading(name);
      const answers = itemsOf(await taking(10, ask)).map(({ allowed, decision }) => allowed ?? decision);
      expect(answers).toEqual(users.map((user) => name !== 'evaluations' && user !== 'u000'));
    });

    it.each(REQUESTS.slice(3))('that outlasts the bound lists nothing for a banned user: %s', async (name, ask) => {
      banAfterReading(name);
      await expect(taking(10, ask)).rejects.toMatchObject({
        code: 'unavailable',
        message: expect.stringContaining('roles changed'),
      });
    });

    it('counts the age of the cache towards the bound', async () => {
      // No other test has left an entry for this subject.
      const one = { ...check, userId: 'u000', organizationId: 'o007' };
      const answer = await taking(10, async (s) => {
        opened().lease.renew({ now: systemClock.now() - 900, wall: Infinity });
        await s.check(one);
        await ban();
        expect(await s.check(one)).toMatchObject({ allowed: true });
        return s.batchCheck({ checks: Array(20).fill(one) });
      });
      expect(answer.results.map(({ allowed }) => allowed)).toEqual(Array(20).fill(false));
    });

    it.each([
      ['strong checks, which are read once', ['strong', 'strong'], 1],
      ['strong and other checks', ['strong', undefined], 2],
    ])('is answered although each read outlasts the bound: %s', async (_, kinds, reads) => {
      const { reader, lease } = opened();
      const load = reader.load.bind(reader);
      const renew = () => lease.renew({ now: systemClock.now(), wall: Infinity });
      const { result, ticks } = await countTurns((tick) => {
        renew();
        jest.spyOn(reader, 'load').mockImplementation(async (subjects, ...rest) => {
          const loaded = await load(subjects, ...rest);
          if (subjects.some(({ userId }) => userId === 'u050')) for (let ms = 0; ms < 1100; ms++) tick();
          renew();
          return loaded;
        });
        jest.spyOn(condition, 'test').mockReturnValue(false);
        return service().batchCheck({
          checks: kinds.map((consistency, at) => ({ ...check, userId: users[50 + at], consistency })),
        });
      });
      expect([result.results.map(({ allowed }) => allowed), ticks / 1100]).toEqual([[true, true], reads]);
    });

    it.each(REQUESTS)('stops once its caller has left: %s', async (_, ask) => {
      const connection = { destroyed: false };
      const leaveAtTen = () => (connection.destroyed = evaluated >= 10);
      await expect(taking(10, (s) => ask(s, connection), leaveAtTen)).rejects.toMatchObject({ code: 'unavailable' });
      expect(evaluated).toBe(10);
    });

    const batchOf = (length, more = {}) => ({ checks: Array(length).fill({ ...check, userId: 'u000', ...more }) });

    it('is refused after five seconds', async () => {
      await expect(taking(10, (s) => s.batchCheck(batchOf(1000)))).rejects.toMatchObject({
        code: 'unavailable',
        message: expect.stringContaining('within 5 seconds'),
      });
      expect(evaluated).toBe(501);
    });

    it('is refused if it is a batch whose conditions take more than 50,000,000 steps', async () => {
      const evaluations = (length) => ({ ...asked, context: costly, evaluations: Array(length).fill({}) });
      expect((await service().batchCheck(batchOf(31, { context: costly }))).results).toHaveLength(31);
      await expect(service().batchCheck(batchOf(33, { context: costly }))).rejects.toMatchObject({ code: 'too_large' });
      await expect(service().evaluator.evaluations(evaluations(33))).rejects.toMatchObject({ code: 'too_large' });
    });

    it.each([
      ['subjects', users],
      ['resources', organizations],
      ['actions', permissions],
    ])('gives short pages that miss nothing, if it is such a search for %s', async (kind, all) => {
      const pages = [];
      for (let token; token !== '';) {
        const { results, page } = await service().searcher[kind]({ ...asked, context: costly, page: { token } });
        pages.push(results.map(({ id, name }) => id ?? name));
        token = page.next_token;
      }
      expect([pages[0].length, pages.flat()]).toEqual([32, all]);
    });

    it('keeps neither a check nor a short batch waiting, however many others there are', async () => {
      const connection = { destroyed: false };
      const answers = await taking(5, async (s) => {
        const long = Promise.allSettled(Array.from({ length: 70 }, () => s.batchCheck(batchOf(280), connection)));
        while (evaluated < 300) await new Promise(setImmediate);
        const short = await Promise.all([s.check({ ...check, userId: 'u001' }), s.batchCheck(batchOf(3))]);
        connection.destroyed = true;
        const crowded = (await long).filter(({ reason }) => reason.message.includes('Too many long requests'));
        return [short[0].allowed, short[1].results.length, crowded.length >= 6];
      });
      expect(answers).toEqual([true, 3, true]);
    });
  });
}
