import { describe, expect, it } from '@jest/globals';

const user = (id, created = 'now()') => `
  insert into "user" (id, name, email, "emailVerified", "createdAt") values ('${id}', '${id}', '${id}', true, ${created});
  insert into member values ('${id}', 'o1', '${id}', 'owner', now())`;
const remove = (id) => `delete from "user" where id = '${id}'`;

export function successionCases(world) {
  const exchange = async (claims, organizationId = 'o1') => {
    const w = world();
    return w.post(w.a, 'exchange', { token: await w.shaped(claims), organizationId });
  };
  const refresh = ({ body }) => world().post(world().b, 'refresh', { refreshToken: body.refreshToken });
  const reasons = async (id) =>
    (
      await world().sql(
        `select details ->> 'reason' as reason from rolecall.audit_log where action = 'token.refused' and user_id = $1`,
        [id],
      )
    ).map(({ reason }) => reason);

  describe('an id that changes hands', () => {
    it('ends the earlier holder’s chain and sign-in, even with the same creation time, and serves the new one', async () => {
      const { sql } = world();
      await sql(user('u42', `'2020-01-01'`));
      const earlier = { sub: 'u42', iat: Math.floor(Date.now() / 1000) - 2 };
      const old = await exchange(earlier);
      await sql(`${remove('u42')}; ${user('u42', `'2020-01-01'`)}`);
      const statuses = [await refresh(old), await refresh(old), await exchange(earlier)].map(({ status }) => status);
      expect([statuses, await reasons('u42')]).toEqual([
        [403, 401, 403],
        ['user_replaced', 'user_replaced'],
      ]);
      const anew = await exchange({ sub: 'u42' });
      await sql(`update "user" set email = 'changed', name = 'changed' where id = 'u42'`);
      expect((await refresh(anew)).status).toBe(200);
    });

    it('refuses a sign-in from the second of the deletion, if the new holder came later', async () => {
      const { sql } = world();
      await sql(`${user('u43')}; ${remove('u43')}; ${user('u43', `now() + interval '2s'`)}`);
      const [{ iat }] = await sql('select floor(extract(epoch from max(at)))::int as iat from rolecall.departures');
      expect((await exchange({ sub: 'u43', iat })).status).toBe(403);
      expect((await exchange({ sub: 'u43', iat: iat + 2 })).status).toBe(200);
    });

    it('refuses a sign-in from after the deletion began, and before the new holder came', async () => {
      const { sql } = world();
      await sql(`${user('u50')}; ${remove('u50')}; ${user('u50', `now() + interval '9s'`)}`);
      const iat = Math.floor(Date.now() / 1000) + 2;
      expect([(await exchange({ sub: 'u50', iat })).status, await reasons('u50')]).toEqual([403, ['user_replaced']]);
    });

    it('takes a sign-in from before a user’s first row', async () => {
      await world().sql(user('u44'));
      expect((await exchange({ sub: 'u44', iat: Math.floor(Date.now() / 1000) - 60 })).status).toBe(200);
    });

    it('ends a chain whose organization was replaced', async () => {
      const { sql } = world();
      const organization = `insert into organization (id, name, slug, "createdAt") values ('o9', 'o9', 'o9', '2020-01-01');
        insert into member values ('m9', 'o9', 'u45', 'owner', now())`;
      await sql(`${user('u45')}; ${organization}`);
      const [there, elsewhere] = [await exchange({ sub: 'u45' }, 'o9'), await exchange({ sub: 'u45' })];
      await sql(`delete from organization where id = 'o9'; ${organization}`);
      expect([(await refresh(there)).status, (await refresh(elsewhere)).status]).toEqual([403, 200]);
      expect(await reasons('u45')).toEqual(['organization_replaced']);
    });

    it.each([
      ['goes on for a user who is older than it', 'u46', 'select', 200],
      ['ends for one who is younger', 'u47', `update "user" set "createdAt" = now() + '1s' where id = 'u47'`, 403],
      ['ends for one who was replaced since', 'u48', `${remove('u48')}; ${user('u48', `'2020-01-01'`)}`, 403],
      ['ends if its start is not known', 'u49', `delete from rolecall.audit_log where user_id = 'u49'`, 401],
    ])('a chain of the last release %s', async (_name, sub, change, status) => {
      const { sql } = world();
      await sql(user(sub));
      const old = await exchange({ sub });
      await sql(
        `delete from rolecall.token_origins using rolecall.token_chains where id = chain_id and user_id = '${sub}'`,
      );
      await sql(change);
      expect((await refresh(old)).status).toBe(status);
    });
  });
}
