import { Inject, Injectable } from '@nestjs/common';
import { resourceChange } from '#changes';
import {
  type ADMIN_OPERATIONS,
  type AnswerOf,
  DEFAULT_PAGE_SIZE,
  LIMITS,
  type Page,
  type RequestOf,
  RolecallError,
} from '#operations';
import { decodeCursor, encodeCursor, ResourceTypes, type PageRequest } from '#permissions';
import { recordInvalidation, StoreError, type Author, type PageQuery, type StorePage } from '#store';
import { Engine } from '../../../engine/index.js';
import { LOGGER, type Logger } from '../../../telemetry/logger.js';
import { type Call, userAgentOf } from '../../dispatch/call.js';

const ACTOR_HEADER = 'x-rolecall-actor';

type Invalidate = typeof ADMIN_OPERATIONS.invalidate;

function authorOf(call: Call): Author {
  const { key, peer } = call;
  const actor = peer?.header(ACTOR_HEADER);
  if (actor !== undefined && actor.length > LIMITS.idLength) {
    throw new RolecallError('invalid_request', `${ACTOR_HEADER} must be at most ${LIMITS.idLength} characters.`);
  }
  return { keyName: key?.name, actor, address: peer?.address, userAgent: userAgentOf(call) };
}

/** What every admin operation does around its work on the store. */
@Injectable()
export class AdminService {
  constructor(
    private readonly engine: Engine,
    @Inject(LOGGER) private readonly log: Logger,
  ) {}

  async run<Result>(work: () => Promise<Result>): Promise<Result> {
    await this.engine.requireStore();
    try {
      return await work();
    } catch (error) {
      throw error instanceof StoreError ? new RolecallError(error.code, error.message, { cause: error.cause }) : error;
    }
  }

  /** By the answer, this replica's own checks see the change. */
  async write<Result>(call: Call, work: (author: Author) => Promise<Result>): Promise<Result> {
    const author = authorOf(call);
    const result = await this.run(() => work(author));
    await this.engine.changes.sync();
    return result;
  }

  /** A cursor holds only for the list and the filters that it came from. */
  async page<Request extends PageRequest, Item>(
    list: string,
    { limit = DEFAULT_PAGE_SIZE, cursor, ...filters }: Request,
    read: (query: Omit<Request, keyof PageRequest> & PageQuery) => Promise<StorePage<Item>>,
  ): Promise<Page<Item>> {
    const given = Object.entries(filters).map((filter) => filter.join('='));
    const scope = [list, ...given.sort()];
    const after = decodeCursor(scope, cursor);
    const { items, next } = await this.run(() => read({ ...filters, limit, after }));
    return { data: items, nextCursor: next === null ? null : encodeCursor(scope, next) };
  }

  /** By the answer, this replica has forgotten and the stream holds the message for the others. */
  async invalidate({ all, ...named }: RequestOf<Invalidate>, call: Call): Promise<AnswerOf<Invalidate>> {
    const { reader, store, changes } = this.engine;
    const asked: typeof named = all ? {} : named;
    const { resource, ...ids } = asked;
    if (resource && !new ResourceTypes(reader).require(resource.type, 'resource.type')) {
      throw new RolecallError('invalid_request', 'To forget an organization, give its id as organizationId.');
    }
    const namesIds = (ids.userId ?? ids.organizationId) !== undefined;
    const forgotten = [...(all || namesIds ? [ids] : []), ...(resource ? [resourceChange(resource)] : [])];
    if (reader.hasStore()) {
      const author = authorOf(call);
      await this.run(() => recordInvalidation(store, author, asked, forgotten));
    }
    await changes.announce(forgotten).catch((cause: unknown) => {
      throw new RolecallError('unavailable', 'NATS did not take the message. Try again.', { cause });
    });
    const invalidated = all ? 'all' : !namesIds ? 'resource' : ids.userId === undefined ? 'organization' : 'user';
    this.log.info({ invalidated, ...asked }, 'Invalidated on request');
    return { invalidated };
  }
}
