import { tryGetCurrentAuthEndpointContext } from '@better-auth/core/context';
import type { Adapter } from './writes.js';

export const ACCEPT_PATH = '/organization/accept-invitation';
export const CREATE_PATH = '/organization/create';
export const INVITE_PATH = '/organization/invite-member';
export const TRANSFER_PATH = '/organization/transfer-ownership';

/** One object for the whole of a handler's run, so it can key what a request must remember. */
export interface Endpoint {
  path?: string;
  operationId?: string;
  body?: { invitationId?: string; resend?: boolean };
  context: {
    adapter: Adapter;
    session?: { user: { id: unknown } } | null;
    /** Only inside a handler of the organization plugin, and not in the `hooks` around it. */
    orgOptions?: { cancelPendingInvitationsOnReInvite?: boolean };
  };
}

export const currentEndpoint = (): Endpoint | undefined => tryGetCurrentAuthEndpointContext() as Endpoint | undefined;

/** `addMember` has no path. */
export const isAddMember = ({ operationId }: Endpoint): boolean => operationId === 'addOrganizationMember';
