import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, it } from '@jest/globals';
import { createTempFolder } from '../../apps/rolecall/src/cli/dev/temp-folder.js';
import { insertMember } from '../support/schema.js';
import { grantOf, member, ok, sql, world } from './world.js';

const LATER = `
  billing: { allow: [org:manage] }
  temp: { allow: [data:read] }
  steward: { allow: [data:write], assigns: [temp] }
  staff: { inherits: [viewer], allow: [data:write, leave:request], holders: { max: 1 } }`;

export const assigningCases = () =>
  describe('assigning and granting', () => {
    const change = async (replica, body) => (await replica.request('POST', '/v1/check/role-change', body)).body.reason;

    it('goes by the policy of today, whatever was made under an earlier one', async () => {
      const who = await member('stewarded', 'steward');
      const { organizationId } = who;
      await ok('POST', 'roles', { organizationId, name: 'billing' });
      await ok('POST', 'roles', { organizationId, name: 'outside' });
      const grant = await ok('POST', 'grants', grantOf(who, 'staff'));
      const path = join(createTempFolder('policy').path, 'later.yaml');
      const text = (await readFile('policies/default.yaml', 'utf8')).replace(/\n {2}staff:.*/, LATER);
      const when = `'"temp" in subject.roles || "outside" in subject.roles'`;
      await writeFile(path, `${text}  - { name: temps, deny: [data:read], when: ${when} }\n`);
      const later = await world.stack.replica({ ROLECALL_POLICY: path });
      const reason = async (userId, permission) =>
        (await later.check({ userId, organizationId, permission, consistency: 'strong' })).body.reason;

      const roles = [
        { name: 'lead', parent: 'billing' },
        { name: 'agency', parent: 'temp' },
        { name: 'A社担当者', parent: 'outside', permissions: ['data:read'] },
        { name: 'reader', permissions: ['data:read'] },
      ];
      const outcomes = [];
      for (const role of roles) {
        expect((await later.request('POST', '/v1/admin/roles', { organizationId, ...role })).status).toBe(200);
        await insertMember(world.url, `as-${role.name}`, organizationId, role.name);
        const asked = { actorId: who.userId, organizationId, newMember: true, roles: [role.name] };
        outcomes.push([await change(later, asked), await reason(`as-${role.name}`, 'data:read')]);
      }
      expect(outcomes).toEqual([
        ['cannot_assign', 'missing_permission'],
        ['granted', 'denied_by_rule'],
        ['granted', 'denied_by_rule'],
        ['cannot_assign', 'granted'],
      ]);
      expect(await reason(who.userId, 'leave:request')).toBe('missing_permission');
      expect((await later.request('GET', `/v1/admin/grants/${grant.id}`)).body.status).toBe('ended');
      const holders = await later.request('GET', `/v1/organizations/${organizationId}/members?role=staff`);
      expect(holders.body.data).toEqual([]);
      await later.kill();
    });

    it.each([
      ['for good', 'null', 'too_few_holders'],
      ['until tomorrow', `now() + interval '1 day'`, 'too_few_holders'],
      ['until yesterday', `now() - interval '1 day'`, 'granted'],
      ['until -infinity', `'-infinity'`, 'too_few_holders'],
    ])('counts an owner who is banned %s', async (name, until, reason) => {
      const { userId, organizationId } = await member(`co-owner ${name}`, 'owner');
      await insertMember(world.url, `banned ${name}`, organizationId, 'owner');
      await sql(`update "user" set banned = true, "banExpires" = ${until} where id = $1`, [`banned ${name}`]);
      const leaving = { actorId: userId, targetUserId: userId, organizationId, roles: [] };
      expect(await change(world.replicas[0], leaving)).toBe(reason);
    });

    it('takes no query parameter that a route does not declare, and changes nothing', async () => {
      const who = await member('queried');
      const [replica] = world.replicas;
      const { id } = await ok('POST', 'grants', grantOf(who, 'viewer'));
      const { paths } = (await replica.request('GET', '/openapi.json')).body;
      const routes = Object.entries(paths)
        .filter(([path]) => /^\/(v1|access)\//.test(path))
        .flatMap(([path, methods]) =>
          Object.entries(methods).map(([method, { parameters = [] }]) => {
            const required = parameters.filter((it) => it.in === 'query' && it.required);
            return [
              method.toUpperCase(),
              path.replace(/{\w+}/g, id),
              required.map(({ name }) => `&${name}=x`).join(''),
            ];
          }),
        );
      expect(routes.length).toBeGreaterThan(20);
      for (const [method, path, required] of routes) {
        const body = ['GET', 'DELETE'].includes(method) ? undefined : grantOf({ userId: who.userId }, 'admin');
        const answer = await replica.request(method, `${path}?tenant=acme${required}`, body);
        expect([method, path, answer.status, answer.body.detail]).toEqual([
          method,
          path,
          400,
          expect.stringContaining('"tenant"'),
        ]);
      }
      const path = `/v1/admin/grants?organizationId=${who.organizationId}`;
      expect((await replica.request('POST', path, grantOf({ userId: who.userId }, 'admin'))).status).toBe(400);
      expect((await replica.request('DELETE', `/v1/admin/grants/${id}`, { organizationId: 'acme' })).status).toBe(400);
      expect((await ok('GET', 'grants?userId=queried')).data).toMatchObject([{ id }]);
      expect((await replica.request('DELETE', `/v1/admin/grants/${id}?`, {})).status).toBe(200);
    });
  });
