import { Controller, HttpCode, Inject, Post, Req } from '@nestjs/common';
import { Equals } from 'class-validator';
import type { FastifyRequest } from 'fastify';
import { RolecallError } from '#permissions';
import { recordInvalidation } from '#store';
import { Engine } from '../../../engine/index.js';
import { LOGGER, type Logger } from '../../../telemetry/logger.js';
import type { ApiPart } from '../openapi/document.js';
import { objectOf, STRING } from '../openapi/schema.js';
import { AdminService } from './admin.service.js';
import { IsText, MayBeAbsent, ValidBody } from './validation.js';

class Invalidation {
  @MayBeAbsent() @IsText() readonly userId?: string;
  @MayBeAbsent() @IsText() readonly organizationId?: string;
  @MayBeAbsent() @Equals(true, { message: 'all must be true, or absent' }) readonly all?: true;
}

export const INVALIDATE_API: ApiPart = {
  tag: 'Admin',
  operations: [
    {
      method: 'post',
      path: '/v1/admin/invalidate',
      operationId: 'invalidate',
      summary: 'Forget a user, an organization or everything, on every replica',
      body: {
        schema: {
          type: 'object',
          properties: { userId: STRING, organizationId: STRING, all: { const: true } },
          minProperties: 1,
          additionalProperties: false,
        },
        example: { userId: 'demo-admin' },
      },
      answer: objectOf({ invalidated: { enum: ['user', 'organization', 'all'] } }),
      errors: [400, 503],
    },
  ],
};

@Controller('v1/admin')
export class InvalidateController {
  constructor(
    private readonly engine: Engine,
    private readonly admin: AdminService,
    @Inject(LOGGER) private readonly log: Logger,
  ) {}

  /** By the answer, this replica has forgotten and the stream holds the message for the others. */
  @Post('invalidate')
  @HttpCode(200)
  async invalidate(
    @ValidBody(Invalidation) { userId, organizationId, all }: Invalidation,
    @Req() request: FastifyRequest,
  ): Promise<{ invalidated: string }> {
    if (!all && userId === undefined && organizationId === undefined) {
      throw new RolecallError('invalid_request', 'Give a userId, an organizationId, or "all": true.');
    }
    const change = all ? {} : { userId, organizationId };
    if (this.engine.reader.hasStore()) {
      const author = this.admin.authorOf(request);
      await this.admin.run(() => recordInvalidation(this.engine.store, author, change));
    }
    await this.engine.changes.announce([change]).catch((cause: unknown) => {
      throw new RolecallError('unavailable', 'NATS did not take the message. Try again.', { cause });
    });
    const invalidated = all ? 'all' : userId === undefined ? 'organization' : 'user';
    this.log.info({ invalidated, ...change }, 'Invalidated on request');
    return { invalidated };
  }
}
