import type { NextFunction, Request, Response } from 'express';
import { guardKit, type GuardKit } from './guards/guard-kit.js';

/** Says nothing of the request's type, so that a route's own handlers keep their typed parameters. */
export type Middleware = (request: unknown, response: Response, next: NextFunction) => void;

const kit: GuardKit<Request, Middleware> = guardKit((response: Response, { body, headers, cause }) => {
  response.locals.rolecallError = cause;
  response.status(body.statusCode).set(headers).json(body);
});

export const { requirePermission, requireOrgRole, requirePlatformRole } = kit;
