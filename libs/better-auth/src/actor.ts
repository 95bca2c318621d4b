import { tryGetCurrentAuthEndpointContext } from '@better-auth/core/context';
import { refusal } from './errors.js';
import { idOf, type Adapter, type Row, type Write } from './writes.js';

export const TRANSFER_PATH = '/organization/transfer-ownership';
const CREATE_PATH = '/organization/create';

/** These have rules of their own about who may call them. */
const WITHOUT_ACTOR = [CREATE_PATH, '/organization/delete', TRANSFER_PATH];

interface Endpoint {
  path?: string;
  operationId?: string;
  body?: { invitationId?: string };
  context: { session?: { user: { id: unknown } } | null };
}

const currentEndpoint = (): Endpoint | undefined => tryGetCurrentAuthEndpointContext() as Endpoint | undefined;

export const isCreatingOrganization = (): boolean => currentEndpoint()?.path === CREATE_PATH;

/** The user on whose authority a member or an invitation is being written. Server code has none. */
export async function actorOf(adapter: Adapter, write: Write): Promise<string | undefined> {
  const endpoint = currentEndpoint();
  if (!endpoint) return undefined;
  const { path = '', operationId, body, context } = endpoint;

  if (path === '/organization/accept-invitation') {
    if (write.model !== 'member' || write.kind !== 'create') return undefined;
    const where = [{ field: 'id', value: body?.invitationId ?? '' }];
    const invitation = await adapter.findOne<Row>({ model: 'invitation', where });
    const inviterId = idOf(invitation?.inviterId);
    if (inviterId === undefined) throw refusal('unknown_user');
    // A hook may add the new member to other organizations too, where the inviter has no say.
    return idOf(invitation?.organizationId) === idOf(write.data.organizationId) ? inviterId : undefined;
  }
  const acts =
    operationId === 'addOrganizationMember' || (path.startsWith('/organization/') && !WITHOUT_ACTOR.includes(path));
  return acts ? idOf(context.session?.user.id) : undefined;
}
