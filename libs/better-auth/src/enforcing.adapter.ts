import { ACCEPT_PATH, currentEndpoint, isAddMember, type Endpoint } from './endpoint.js';
import { InvitationGuard } from './invitation.guard.js';
import { changesMembers, MemberLedger } from './member.ledger.js';
import type { RolecallApi } from './rolecall.api.js';
import {
  hasTransactions,
  idOf,
  interceptWrites,
  onlyId,
  type Adapter,
  type ModelNamer,
  type Row,
  type Write,
} from './writes.js';

/** The first member that each request has added. */
const added = new WeakMap<Endpoint, string | undefined>();

/** Changes the adapter in place. A transaction does all its work on its own connection, so a pool of one is enough. */
export function enforceWrites(adapter: Adapter, nameOf: ModelNamer, api: RolecallApi): void {
  const inner = { ...adapter };
  if (!hasTransactions(inner)) {
    throw new Error('rolecall: enforce needs transactions. Set `transaction: true` on the database adapter.');
  }

  const invitations = new InvitationGuard(api, nameOf);
  const runOther = (target: Adapter, write: Write): Promise<unknown> =>
    write.model === 'invitation' ? invitations.apply(target, write) : write.run(target);

  const transaction: Adapter['transaction'] = (work) => {
    const openedBy = currentEndpoint();
    return inner.transaction(async (opened) => {
      const trx = opened as Adapter;
      const ledger = new MemberLedger(trx, api);
      const guarded: Adapter = {
        ...trx,
        ...interceptWrites(nameOf, (write) =>
          changesMembers(write) ? runMember(trx, ledger, write, openedBy) : runOther(trx, write),
        ),
        findMany: invitations.reader(trx),
        transaction: (nested) => nested(guarded),
      };
      const result = await work(guarded);
      await ledger.judge();
      return result;
    });
  };

  const writes = interceptWrites(nameOf, (write) =>
    changesMembers(write) ? transaction((trx) => write.run(trx as Adapter)) : runOther(inner, write),
  );
  Object.assign(adapter, writes, { transaction, findMany: invitations.reader(inner) });
}

async function runMember(
  trx: Adapter,
  ledger: MemberLedger,
  write: Write,
  openedBy: Endpoint | undefined,
): Promise<unknown> {
  const endpoint = currentEndpoint();
  if (!endpoint || write.model !== 'member') return ledger.apply(write);
  // `addMember` takes its row back when the team is full. To refuse that would leave the member in.
  const id = onlyId(write.where);
  if (isAddMember(endpoint) && write.kind === 'delete' && id !== undefined && id === added.get(endpoint)) {
    return write.run(trx);
  }
  const result = await ledger.apply(write);
  if (write.kind !== 'create' || added.has(endpoint)) return result;
  added.set(endpoint, idOf((result as Row | null)?.id));
  // Accepting goes on to make the organization active in the session, which may be stored where no rollback reaches.
  if (endpoint.path === ACCEPT_PATH && endpoint === openedBy) await ledger.judge();
  return result;
}
