import { describe, expect, it } from '@jest/globals';
import { Session } from '#db';
import { detectSource, Directory, findLogtoTenant, ListQueries, mapSource } from '#directory';
import { runSql } from '../support/schema.js';
import { OTHER } from './logto.fixture.js';

const PLAIN = 'preset: logto';
const WITH_TREE = `${PLAIN}\norganizations: { type: customData.type, parentId: customData.createdBy }`;

export function presetCases(as: (role: string) => string) {
  async function connected<T>(role: string, work: (db: Session['db']) => Promise<T>) {
    const session = await Session.open(as(role));
    return work(session.db).finally(() => session.close());
  }
  const factsOf = (role: string, mapping: string, ...pairs: string[][]) =>
    connected(role, async (db) => {
      const directory = new Directory(db, await mapSource(db, mapping, 'source.yaml'));
      const subjects = pairs.map(([userId, organizationId]) => ({ userId, organizationId }));
      return (await directory.loadFacts(subjects, Date.now())).map(({ facts }) => facts);
    });

  async function expectDefaultTenant(role: string) {
    const [both, bare, suspended, stranger] = await factsOf(
      role,
      PLAIN,
      ['both', 'plain'],
      ['bare', 'plain'],
      ['suspended', 'shop'],
      ['stranger', 'theirs'],
    );
    expect(both.user).toEqual({ id: 'both', email: 'both@example.com', disabled: false, platformRoles: ['Support'] });
    expect(both.organization?.membership?.roles).toEqual(['Clerk', 'Lead']);
    expect(bare).toMatchObject({ user: { platformRoles: [] }, organization: { membership: { roles: [] } } });
    expect(suspended).toMatchObject({
      user: { disabled: true },
      organization: { type: null, ancestors: [], membership: null },
    });
    expect(stranger).toEqual({ user: null, organization: null });
    await connected(role, async (db) => {
      const lists = ListQueries.of(db, await mapSource(db, PLAIN, 'source.yaml'))!;
      const range = { after: undefined, limit: 50 };
      const members = await lists.searchMembers({ organizationId: 'plain', window: 50, ...range }, 0);
      expect(members.ids).toEqual(['bare', 'both']);
      expect((await lists.everyOrganization(range)).ids).not.toContain('theirs');
    });
  }

  describe('preset: logto', () => {
    it.each(['logto', 'tenant_default'])('reads one tenant, with roles by name, as %s', expectDefaultTenant);

    it('tells a role of its own what to run, and then reads one tenant and no secret', async () => {
      const { message } = await factsOf('outsider', PLAIN).catch((error) => error);
      expect(message).toContain('hides every row');
      await runSql(as('postgres'), message.slice(message.indexOf('ALTER ROLE')));
      await expectDefaultTenant('outsider');
      for (const query of ['password_encrypted from users', 'db_user_password from tenants']) {
        await expect(runSql(as('outsider'), `select ${query}`)).rejects.toThrow('permission denied');
      }
      await runSql(as('postgres'), 'alter role outsider nobypassrls');
      await expect(factsOf('outsider', PLAIN)).rejects.toThrow('BYPASSRLS');
    });

    it.each(['logto', 'tenant_other'])('reads the tenant that is named, whatever its id, as %s', async (role) => {
      const mapping = JSON.stringify({ preset: 'logto', tenant: OTHER });
      const [stranger, both] = await factsOf(role, mapping, ['stranger', 'theirs'], ['both', 'plain']);
      expect(stranger.organization?.membership?.roles).toEqual([]);
      expect(both).toEqual({ user: null, organization: null });
    });

    it('reads customData when asked, and only its strings', async () => {
      const [shop, plain] = await factsOf('tenant_default', WITH_TREE, ['bare', 'shop'], ['bare', 'plain']);
      expect(shop.organization?.type).toBe('customer');
      expect(shop.organization?.ancestors.map(({ id }) => id)).toEqual(['res', 'north', 'top']);
      expect(plain.organization).toMatchObject({ type: null, ancestors: [] });
    });

    it.each([
      ['tenant_other', PLAIN, /confines the database role "tenant_other" to the tenant .* Connect as/],
      ['logto', `${PLAIN}\ntenant: defualt`, /no tenant "defualt"\. Did you mean "default"/],
      ['logto', `${PLAIN}\norganizations: { type: name }`, /source.yaml:2:24: .*such as customData.type/],
      ['logto', `${PLAIN}\nusers: { banned: false }`, /Remove users.banned/],
      ['logto', `${PLAIN}\nmembers: { role: roles }`, /organizationRoles or userRoles/],
      ['logto', 'preset: none\ntenant: default', /Only `preset: logto` has a tenant/],
    ])('as %s refuses %j', async (role, mapping, message) => {
      await expect(factsOf(role, mapping)).rejects.toThrow(message);
    });

    it('is recognised, with the tenant of the role', async () => {
      await expect(connected('logto', detectSource)).rejects.toThrow('preset: logto');
      expect(await connected('logto', findLogtoTenant)).toBe('default');
      expect(await connected('tenant_other', findLogtoTenant)).toBe(OTHER);
    });
  });
}
