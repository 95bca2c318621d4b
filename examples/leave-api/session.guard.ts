import type { IncomingMessage } from 'node:http';
import {
  type CanActivate,
  type ExecutionContext,
  ServiceUnavailableException,
  UnauthorizedException,
} from '@nestjs/common';

interface Session {
  user: { id: string };
}

export type SignedInRequest = IncomingMessage & Session;

/** Asks Better Auth whose cookie this is, and sets `request.user`, where Rolecall's guards look for the user. */
export class SessionGuard implements CanActivate {
  constructor(private readonly authUrl: string) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = context.switchToHttp().getRequest<SignedInRequest>();
    const response = await fetch(`${this.authUrl}/api/auth/get-session`, {
      headers: { cookie: request.headers.cookie ?? '' },
      signal: AbortSignal.timeout(5000),
    }).catch(() => undefined);
    if (!response?.ok) throw new ServiceUnavailableException('The session could not be checked.');

    const session = (await response.json()) as Session | null;
    if (!session) throw new UnauthorizedException();
    request.user = session.user;
    return true;
  }
}
