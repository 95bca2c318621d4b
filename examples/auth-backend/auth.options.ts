import { rolecall } from '@rolecall/better-auth';
import type { BetterAuthOptions } from 'better-auth';
import { admin, organization } from 'better-auth/plugins';
import { adminAc, memberAc, ownerAc } from 'better-auth/plugins/organization/access';
import type { Pool } from 'pg';

export interface AuthSettings {
  baseURL: string;
  secret: string;
  natsUrl?: string;
  rolecall: { url: string; apiKey: string };
}

/** The roles of Rolecall's policy. What they hold here governs only Better Auth's own routes. */
const roles = { owner: ownerAc, admin: adminAc, staff: memberAc, member: memberAc };

export function authOptions(database: Pool, settings: AuthSettings): BetterAuthOptions {
  return {
    database,
    baseURL: settings.baseURL,
    secret: settings.secret,
    telemetry: { enabled: false },
    emailAndPassword: { enabled: true },
    plugins: [
      // A real backend adds `sendInvitationEmail`. Here the inviter passes the invitation's id on.
      organization({ roles }),
      admin(),
      // Without NATS, Rolecall's triggers still see every change.
      rolecall({ natsUrl: settings.natsUrl ?? false, enforce: settings.rolecall }),
    ],
  };
}
