import { createHash, randomBytes } from 'node:crypto';
import type { Sql } from '#store';
import type { Holder } from './snapshot.js';

/** The refresh tokens that descend from one exchange. */
export interface Chain extends Holder {
  readonly id: string;
  /** As of its last token. */
  readonly isMember: boolean;
}

/** 256 random bits need neither a salt nor a slow hash. */
export const newRefreshToken = (): string => randomBytes(32).toString('base64url');

const hashOf = (token: string): Buffer => createHash('sha256').update(token).digest();

const REMEMBER = `insert into rolecall.refresh_tokens (hash, chain_id, expires_at)
  select current_hash, id, expires_at from chain returning 1`;

export async function startChain(sql: Sql, chain: Chain, token: string, lifeMs: number): Promise<void> {
  await sql(
    `with chain as (
       insert into rolecall.token_chains (id, user_id, organization_id, is_member, current_hash, expires_at)
       values ($1, $2, $3, $4, $5, now() + $6 * interval '1 millisecond') returning *
     ) ${REMEMBER}`,
    [chain.id, chain.userId, chain.organizationId ?? null, chain.isMember, hashOf(token), lifeMs],
  );
}

/** The live chain that a token belongs to, spent or not. */
export async function findChain(sql: Sql, token: string): Promise<(Chain & { spent: boolean }) | undefined> {
  const [row] = await sql<Omit<Chain, 'organizationId'> & { organizationId: string | null; spent: boolean }>(
    `select id, user_id as "userId", organization_id as "organizationId", is_member as "isMember",
       current_hash <> hash as spent
     from rolecall.refresh_tokens join rolecall.token_chains chain on id = chain_id
     where hash = $1 and chain.expires_at > now()`,
    [hashOf(token)],
  );
  return row && { ...row, organizationId: row.organizationId ?? undefined };
}

/** One compare-and-swap on the chain's row, so of any number with the same token at most one gets true. */
export async function rotateChain(sql: Sql, chain: Chain, token: string, next: string): Promise<boolean> {
  const rows = await sql(
    `with chain as (
       update rolecall.token_chains set current_hash = $3, is_member = $4
       where id = $1 and current_hash = $2 and expires_at > now() returning *
     ) ${REMEMBER}`,
    [chain.id, hashOf(token), hashOf(next), chain.isMember],
  );
  return rows.length > 0;
}

/** False if it had already ended. */
export async function endChain(sql: Sql, { id }: Chain): Promise<boolean> {
  const rows = await sql('delete from rolecall.token_chains where id = $1 and expires_at > now() returning 1', [id]);
  return rows.length > 0;
}
