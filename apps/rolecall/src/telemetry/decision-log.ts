import { Inject, Injectable } from '@nestjs/common';
import type { BatchCheckRequest, BatchCheckResponse } from '#permissions';
import { Config } from '../config/config.js';
import { LOGGER, type Logger } from './logger.js';
import type { Transport } from './metrics.js';

export interface Caller {
  readonly transport: Transport;
  readonly requestId: string;
}

interface Outcome {
  readonly allowed: boolean;
  readonly reason?: string;
  readonly stale?: boolean;
}

/** `context` and `resource.properties` may hold anything, secrets included, so they are never logged. */
const LOGGED = ['userId', 'actorId', 'organizationId', 'permission', 'targetUserId', 'roles', 'consistency'] as const;

/** One line for each decision, or each denial, if `ROLECALL_DECISION_LOG` asks for it. */
@Injectable()
export class DecisionLog {
  /** Callers test this first, so that a check pays nothing while the log is off. */
  readonly enabled: boolean;
  private readonly all: boolean;
  private readonly log: Logger;

  constructor({ decisionLog }: Config, @Inject(LOGGER) logger: Logger) {
    this.enabled = decisionLog !== 'none';
    this.all = decisionLog === 'all';
    // It was asked for by name, so LOG_LEVEL does not silence it.
    this.log = logger.child({ log: 'decision' }, { level: 'info' });
  }

  /** `input` has been validated, or there would be no answer. */
  record(operation: string, input: unknown, answer: object, caller: Caller): void {
    if (operation === 'check' || operation === 'checkRoleChange')
      this.write(operation, input, answer as Outcome, caller);
    if (operation !== 'batchCheck') return;
    const { checks } = input as BatchCheckRequest;
    (answer as BatchCheckResponse).results.forEach((result, index) => {
      if (!('error' in result)) this.write(operation, checks[index], result, caller);
    });
  }

  private write(operation: string, input: unknown, { allowed, reason, stale }: Outcome, caller: Caller): void {
    if (allowed && !this.all) return;
    const request = input as Record<string, unknown> & { resource?: { type?: string; id?: string } };
    const fields = Object.fromEntries(LOGGED.map((field) => [field, request[field]]));
    const resource = request.resource && { type: request.resource.type, id: request.resource.id };
    this.log.info(
      { ...caller, operation, ...fields, resource, allowed, reason, stale },
      allowed ? 'Allowed' : 'Denied',
    );
  }
}
