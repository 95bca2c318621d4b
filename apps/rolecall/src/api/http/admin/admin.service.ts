import { isUtf8 } from 'node:buffer';
import { Injectable } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { decodeCursor, DEFAULT_PAGE_SIZE, encodeCursor, LIMITS, RolecallError, type Page } from '#permissions';
import { CustomRoles, Grants, People, StoreError, type Author, type PageQuery, type StorePage } from '#store';
import { Engine } from '../../../engine/index.js';
import { ApiKeys } from '../../dispatch/api-keys.js';
import type { ListRequest } from './requests.js';

const ACTOR_HEADER = 'x-rolecall-actor';
const MAX_USER_AGENT = 512;

/** Node reads a header's bytes as Latin-1. */
function headerText(value: string | string[] | undefined): string | undefined {
  if (typeof value !== 'string' || value === '') return undefined;
  const bytes = Buffer.from(value, 'latin1');
  return isUtf8(bytes) ? bytes.toString() : value;
}

/** What every admin route does around its use case. */
@Injectable()
export class AdminService {
  readonly roles: CustomRoles;
  readonly grants: Grants;

  constructor(
    private readonly engine: Engine,
    private readonly keys: ApiKeys,
  ) {
    const people = new People(engine.directory);
    this.roles = new CustomRoles(engine.store, people, () => engine.policy());
    this.grants = new Grants(engine.store, people, () => engine.policy());
  }

  authorOf({ headers, ip }: FastifyRequest): Author {
    const actor = headerText(headers[ACTOR_HEADER]);
    if (actor !== undefined && actor.length > LIMITS.idLength) {
      throw new RolecallError('invalid_request', `${ACTOR_HEADER} must be at most ${LIMITS.idLength} characters.`);
    }
    const { name } = this.keys.authorize(headers.authorization, 'admin');
    return {
      keyName: name,
      actor,
      address: ip,
      userAgent: headerText(headers['user-agent'])?.slice(0, MAX_USER_AGENT),
    };
  }

  async run<Result>(work: () => Promise<Result>): Promise<Result> {
    await this.engine.requireStore();
    try {
      return await work();
    } catch (error) {
      throw error instanceof StoreError ? new RolecallError(error.code, error.message, { cause: error.cause }) : error;
    }
  }

  /** By the answer, this replica's own checks see the change. */
  async write<Result>(request: FastifyRequest, work: (author: Author) => Promise<Result>): Promise<Result> {
    const author = this.authorOf(request);
    const result = await this.run(() => work(author));
    await this.engine.changes.sync();
    return result;
  }

  /** A cursor holds only for the list and the filters that it came from. */
  async page<Item>(
    list: string,
    { limit = DEFAULT_PAGE_SIZE, cursor, ...filters }: ListRequest,
    read: (query: PageQuery) => Promise<StorePage<Item>>,
  ): Promise<Page<Item>> {
    const given = Object.entries<string | undefined>(filters).filter(([, value]) => value !== undefined);
    const scope = [list, ...given.map((filter) => filter.join('=')).sort()];
    const after = decodeCursor(scope, cursor);
    const { items, next } = await this.run(() => read({ limit, after }));
    return { data: items, nextCursor: next === null ? null : encodeCursor(scope, next) };
  }
}
