import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from '@jest/globals';
import { eventually } from '../support/eventually.js';
import type { Replica } from '../support/replica.js';
import { insertMember } from '../support/schema.js';
import { status, warm } from '../support/stack.js';

export const BOUND_MS = 1000;

/** A new member whom these replicas allow from memory. */
export async function warmMember(url: string, replicas: Replica[], userId: string) {
  const check = { userId, organizationId: `${userId}-org`, permission: 'data:write' };
  await insertMember(url, userId, check.organizationId, 'staff');
  for (const replica of replicas) await replica.check({ ...check, consistency: 'strong' });
  await warm(replicas, check, true);
  return check;
}

/** Asks once, when the bound has passed. A slow machine only makes this later, so it cannot fail by chance. */
export async function expectRefusedAfterBound(replicas: Replica[], check: object) {
  await sleep(BOUND_MS + 5);
  for (const replica of replicas) expect(await replica.check(check)).toMatchObject({ body: { allowed: false } });
}

export async function comeToMode(replicas: Replica[], mode: string) {
  for (const replica of replicas) {
    await eventually(async () =>
      expect(await status(replica)).toMatchObject({ mode, lease: { held: mode !== 'direct' } }),
    );
  }
}
