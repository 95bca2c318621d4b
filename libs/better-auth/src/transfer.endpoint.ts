import { getCurrentAdapter, runWithTransaction } from '@better-auth/core/context';
import type { AuthContext } from 'better-auth';
import { APIError, createAuthEndpoint, sensitiveSessionMiddleware } from 'better-auth/api';
import * as z from 'zod';
import { TRANSFER_PATH } from './endpoint.js';
import { invalid, refusal } from './errors.js';
import { lockOrganization } from './organization.lock.js';
import { RolecallApi, type EnforceOptions } from './rolecall.api.js';
import { parseRoles } from './roles.js';
import { warnerOf } from './warner.js';
import { idOf, type Adapter, type Row } from './writes.js';

export interface Transfer {
  organizationId: string;
  ownerId: string;
  formerOwnerId: string;
}

const body = z.object({ memberId: z.string().min(1), organizationId: z.string().min(1).optional() });

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- Better Auth types `auth.api` from what is inferred here
export const transferOwnership = (enforce: EnforceOptions | undefined) =>
  createAuthEndpoint(
    TRANSFER_PATH,
    { method: 'POST', body, requireHeaders: true, use: [sensitiveSessionMiddleware] },
    async (ctx) => {
      if (!enforce) throw new APIError('NOT_FOUND', { message: 'Ownership transfer needs the `enforce` option.' });
      const { user, session } = ctx.context.session;
      const organizationId = ctx.body.organizationId ?? idOf((session as Row).activeOrganizationId);
      if (organizationId === undefined) throw invalid('Give an organizationId, or set an active organization.');
      const request = { organizationId, actorId: user.id, memberId: ctx.body.memberId };
      return ctx.json(await runWithTransaction(ctx.context.adapter, () => transfer(ctx.context, enforce, request)));
    },
  );

/** Being the owner is the authority here, since a policy may let nobody assign that role. `holders` is judged at the commit. */
async function transfer(
  context: AuthContext,
  enforce: EnforceOptions,
  { organizationId, actorId, memberId }: { organizationId: string; actorId: string; memberId: string },
): Promise<Transfer> {
  const trx = (await getCurrentAdapter(context.adapter)) as Adapter;
  const api = new RolecallApi(enforce, warnerOf(context));
  const plugin = context.options.plugins?.find(({ id }) => id === 'organization');
  const owner = (plugin?.options as { creatorRole?: string } | undefined)?.creatorRole ?? 'owner';
  const find = (field: string, value: string): Promise<Row[]> =>
    trx.findMany<Row>({
      model: 'member',
      where: [
        { field: 'organizationId', value: organizationId },
        { field, value },
      ],
    });
  const setRoles = (row: Row, roles: string[]): Promise<unknown> =>
    trx.update({
      model: 'member',
      where: [{ field: 'id', value: idOf(row.id) ?? '' }],
      update: { role: roles.join(',') },
    });
  const findOwned = async (): Promise<Row[]> => {
    const rows = (await find('userId', actorId)).filter(({ role }) => parseRoles(role).includes(owner));
    if (rows.length === 0) throw refusal('not_owner');
    return rows;
  };

  // Asked twice, so that a stranger cannot take the lock.
  await findOwned();
  await lockOrganization(trx, organizationId);
  const owned = await findOwned();
  const [heir] = await find('id', memberId);
  const ownerId = idOf(heir?.userId);
  if (!heir || ownerId === undefined) throw invalid('The organization has no member with this memberId.');
  if (ownerId === actorId) throw invalid('Ownership must go to another member.');
  if (!(await api.rolesOf(actorId, organizationId)).includes(owner)) throw refusal('not_owner');
  if ((await api.rolesOf(ownerId, organizationId)).length === 0) {
    throw invalid('The new owner must be an active member who is not banned.');
  }

  const former = enforce.formerOwnerRole ?? 'admin';
  for (const row of owned)
    await setRoles(
      row,
      parseRoles(row.role).map((role) => (role === owner ? former : role)),
    );
  await setRoles(heir, [owner]);
  return { organizationId, ownerId, formerOwnerId: actorId };
}
