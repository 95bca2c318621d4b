import { actorOf } from './actor.js';
import { ALL_ROWS, changesMembers, MemberLedger } from './member.ledger.js';
import type { RolecallApi } from './rolecall.api.js';
import { parseRoles, withCleanRole } from './roles.js';
import {
  hasTransactions,
  idOf,
  interceptWrites,
  type Adapter,
  type ModelNamer,
  type Row,
  type Write,
} from './writes.js';

/** Changes the adapter in place. A transaction does all its work on its own connection, so a pool of one is enough. */
export function enforceWrites(adapter: Adapter, nameOf: ModelNamer, api: RolecallApi): void {
  const inner = { ...adapter };
  if (!hasTransactions(inner)) {
    throw new Error('rolecall: enforce needs transactions. Set `transaction: true` on the database adapter.');
  }

  const runOther = (target: Adapter, write: Write): Promise<unknown> =>
    offersRole(write) ? runInvitation(target, write, api) : write.run(target);

  const transaction: Adapter['transaction'] = (work) =>
    inner.transaction(async (opened) => {
      const trx = opened as Adapter;
      const ledger = new MemberLedger(trx, api);
      const guarded: Adapter = {
        ...trx,
        ...interceptWrites(nameOf, (write) => (changesMembers(write) ? ledger.apply(write) : runOther(trx, write))),
        transaction: (nested) => nested(guarded),
      };
      const result = await work(guarded);
      await ledger.judge();
      return result;
    });

  const writes = interceptWrites(nameOf, (write) =>
    changesMembers(write) ? transaction((trx) => write.run(trx as Adapter)) : runOther(inner, write),
  );
  Object.assign(adapter, writes, { transaction });
}

/** A resend moves `expiresAt`. */
const offersRole = ({ model, kind, fields }: Write): boolean =>
  model === 'invitation' &&
  kind !== 'delete' &&
  fields.some((field) => /^(role|expiresAt|organizationId)$/.test(field));

/** Needs no lock: an invitation holds no role, and is judged again when it is accepted. */
async function runInvitation(adapter: Adapter, write: Write, api: RolecallApi): Promise<unknown> {
  const { model, kind, where, data } = write;
  const actorId = await actorOf(adapter, write);
  const rows = kind === 'create' ? [{}] : await adapter.findMany<Row>({ model, where, limit: ALL_ROWS });
  for (const row of rows) {
    const { organizationId, role }: Row = { ...row, ...data };
    await api.requireAllowed({
      actorId,
      organizationId: idOf(organizationId) ?? '',
      targetUserId: undefined,
      roles: parseRoles(role),
    });
  }
  return write.run(adapter, withCleanRole(data));
}
