import { describe, expect, it } from '@jest/globals';
import { migrate } from '#db';
import { runSql } from '../support/schema.js';
import type { TestPostgres } from '../support/servers.js';
import { database } from './database.fixture.js';

const COLUMNS = '(id text, "organizationId" text, role text, permission text, "updatedAt" timestamptz)';
const LAYOUTS = {
  plain: `create table "organizationRole" ${COLUMNS}`,
  partitioned: `create table "organizationRole" ${COLUMNS} partition by list (id); create table rest partition of "organizationRole" default`,
};
const role = (name: string, permission: string) => ({ name, permission });

export const definitionCases = (postgres: () => TestPostgres) =>
  describe.each(Object.entries(LAYOUTS))('the audit log of a %s organizationRole', (_, table) => {
    it('has one entry for each role that is made, edited, renamed, moved or deleted', async () => {
      const url = await database(postgres());
      await runSql(url, table);
      await migrate(url);
      const entriesOf = async (statement: string) => {
        await runSql(url, `truncate rolecall.audit_log; ${statement}`);
        const rows = await runSql(url, 'select * from rolecall.audit_log order by action, organization_id');
        return rows.map((row) => [
          row.action.replace('organization_role.', ''),
          row.organization_id,
          row.before,
          row.after,
        ]);
      };
      const [read, write] = ['{"data":["read"]}', '{"data":["write"]}'];
      const update = (set: string) => entriesOf(`update "organizationRole" set ${set} where id = '1'`);

      expect(
        await entriesOf(
          `insert into "organizationRole" values ('1', 'o1', 'lead', '${read}'), ('2', 'o2', 'odd', '{')`,
        ),
      ).toEqual([
        ['created', 'o1', null, role('lead', read)],
        ['created', 'o2', null, role('odd', '{')],
      ]);
      expect(await update(`permission = '${write}'`)).toEqual([
        ['updated', 'o1', role('lead', read), role('lead', write)],
      ]);
      expect(await update(`role = 'chief'`)).toEqual([['updated', 'o1', role('lead', write), role('chief', write)]]);
      expect(await update(`"updatedAt" = now()`)).toEqual([]);
      expect(await update(`"organizationId" = 'o3'`)).toEqual([
        ['created', 'o3', null, role('chief', write)],
        ['deleted', 'o1', role('chief', write), null],
      ]);
      expect(await entriesOf(`delete from "organizationRole" where id = '2'`)).toEqual([
        ['deleted', 'o2', role('odd', '{'), null],
      ]);

      const many = await entriesOf(
        `insert into "organizationRole" select n, n, 'r', '{}' from generate_series(1, 300) n`,
      );
      expect(many.length).toBeLessThanOrEqual(101);
      expect(many.at(-1)[0]).toBe('roles.bulk_changed');
      expect((await entriesOf('truncate "organizationRole"'))[0][0]).toBe('roles.bulk_changed');

      await runSql(url, 'alter table "organizationRole" drop permission');
      expect(await entriesOf(`insert into "organizationRole" values ('1', 'o1', 'lead')`)).toEqual([]);
      expect(await runSql(url, 'select from "organizationRole"')).toHaveLength(1);
    });
  });
