import { createHash, randomBytes } from 'node:crypto';
import type { Sql } from '#store';
import type { Holder } from './snapshot.js';
import type { Marks } from './succession.js';

/** The refresh tokens that descend from one exchange. */
export interface Chain extends Holder {
  readonly id: string;
  /** As of its last token. */
  readonly isMember: boolean;
  /** Null if an earlier version started it. */
  readonly origin: { readonly clientId: string; readonly marks: Marks } | null;
}

/** 256 random bits need neither a salt nor a slow hash. */
export const newRefreshToken = (): string => randomBytes(32).toString('base64url');

const hashOf = (token: string): Buffer => createHash('sha256').update(token).digest();

const REMEMBER = `insert into rolecall.refresh_tokens (hash, chain_id, expires_at)
  select current_hash, id, expires_at from chain returning 1`;

export async function startChain(sql: Sql, chain: Chain, token: string, lifeMs: number): Promise<void> {
  const { id, userId, organizationId, isMember, origin } = chain;
  await sql(
    `with chain as (
       insert into rolecall.token_chains (id, user_id, organization_id, is_member, current_hash, expires_at)
       values ($1, $2, $3, $4, $5, now() + $6 * interval '1 millisecond') returning *
     ), origin as (
       insert into rolecall.token_origins (chain_id, client_id, marks, expires_at) select id, $7, $8, expires_at from chain
     ) ${REMEMBER}`,
    [
      id,
      userId,
      organizationId ?? null,
      isMember,
      hashOf(token),
      lifeMs,
      origin?.clientId,
      JSON.stringify(origin?.marks),
    ],
  );
}

/** The live chain that a token belongs to, spent or not. */
export async function findChain(sql: Sql, token: string): Promise<(Chain & { spent: boolean }) | undefined> {
  const [row] = await sql<Omit<Chain, 'organizationId'> & { organizationId: string | null; spent: boolean }>(
    `select id, user_id as "userId", organization_id as "organizationId", is_member as "isMember",
       current_hash <> hash as spent,
       (select json_build_object('clientId', client_id, 'marks', marks) from rolecall.token_origins where chain_id = id) as origin
     from rolecall.refresh_tokens join rolecall.token_chains chain on id = chain_id
     where hash = $1 and chain.expires_at > now()`,
    [hashOf(token)],
  );
  return row && { ...row, organizationId: row.organizationId ?? undefined };
}

/** In epoch milliseconds, for as long as the audit log has the exchange. */
export async function findStart(sql: Sql, { id, userId }: Chain): Promise<number | undefined> {
  const [row] = await sql<{ at: number }>(
    `select (extract(epoch from at) * 1000)::float8 as at from rolecall.audit_log
     where user_id = $1 and action = 'token.exchanged' and details ->> 'chainId' = $2 limit 1`,
    [userId, id],
  );
  return row?.at;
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
