import { ACCEPT_PATH, CREATE_PATH, currentEndpoint, isAddMember, TRANSFER_PATH } from './endpoint.js';
import { refusal } from './errors.js';
import { idOf, type Adapter, type Row, type Write } from './writes.js';

/** These have rules of their own about who may call them. */
const WITHOUT_ACTOR = [CREATE_PATH, '/organization/delete', TRANSFER_PATH];

export const isCreatingOrganization = (): boolean => currentEndpoint()?.path === CREATE_PATH;

/** The user on whose authority a member or an invitation is being written. Server code has none. */
export async function actorOf(adapter: Adapter, write: Write): Promise<string | undefined> {
  const endpoint = currentEndpoint();
  if (!endpoint) return undefined;
  const { path = '', body, context } = endpoint;

  if (path === ACCEPT_PATH) {
    if (write.model !== 'member' || write.kind !== 'create') return undefined;
    const where = [{ field: 'id', value: body?.invitationId ?? '' }];
    const invitation = await adapter.findOne<Row>({ model: 'invitation', where });
    const inviterId = idOf(invitation?.inviterId);
    if (inviterId === undefined) throw refusal('unknown_user');
    // A hook may add the new member to other organizations too, where the inviter has no say.
    return idOf(invitation?.organizationId) === idOf(write.data.organizationId) ? inviterId : undefined;
  }
  const acts = isAddMember(endpoint) || (path.startsWith('/organization/') && !WITHOUT_ACTOR.includes(path));
  return acts ? idOf(context.session?.user.id) : undefined;
}
