import { expect } from '@jest/globals';
import type { Replica } from '../support/replica.js';
import { insertMember, runSql } from '../support/schema.js';
import type { Stack } from '../support/stack.js';

/** Filled in by admin.spec.ts before any case runs. */
export const world = {} as { stack: Stack; url: string; replicas: Replica[] };

export const admin = (method: string, path: string, body?: unknown) =>
  world.replicas[0].request(method, `/v1/admin/${path}`, body);

export async function ok(method: string, path: string, body?: unknown) {
  const answer = await admin(method, path, body);
  expect(answer).toMatchObject({ status: 200 });
  return answer.body;
}

export const statusOf = async (method: string, path: string, body?: unknown) =>
  (await admin(method, path, body)).status;

export const sql = (text: string, values?: unknown[]) => runSql(world.url, text, values);

/** A new member of a new organization. */
export async function member(userId: string, role = 'member') {
  const who = { userId, organizationId: `${userId}-org` };
  await insertMember(world.url, userId, who.organizationId, role);
  return who;
}

export const grantOf = (who: object, role: string, more = {}) => ({
  ...who,
  role,
  grantedBy: 'tester',
  reason: 'Test',
  ...more,
});

export const allowed = async (who: object, permission: string, replica = world.replicas[0]) =>
  (await replica.check({ ...who, permission, consistency: 'strong' })).body.allowed;

/** Every item, read two at a time. */
export async function readAll(path: string) {
  const items = [];
  let cursor = '';
  do {
    const page = await ok('GET', `${path}&limit=2${cursor}`);
    items.push(...page.data);
    cursor = page.nextCursor && `&cursor=${page.nextCursor}`;
  } while (cursor);
  return items;
}
