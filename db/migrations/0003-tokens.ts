import type { Migration } from './migration.js';

export const TOKENS: Migration = {
  name: '0003-tokens',
  up: [
    `create table rolecall.token_chains (
  id uuid primary key,
  user_id text collate "C" not null,
  organization_id text collate "C",
  is_member boolean not null,
  current_hash bytea not null,
  expires_at timestamptz(3) not null
)`,
    `comment on column rolecall.token_chains.current_hash is 'The one refresh token of the chain that is not spent.'`,
    'create index token_chains_expiry on rolecall.token_chains (expires_at)',
    // No foreign key: ending a chain must be quick however long it is, so its hashes are left to expire.
    `create table rolecall.refresh_tokens (
  hash bytea primary key,
  chain_id uuid not null,
  expires_at timestamptz(3) not null
)`,
    'create index refresh_tokens_expiry on rolecall.refresh_tokens (expires_at)',
    // A crash may forget a minute's counts, and in return no count waits for the disk.
    `create unlogged table rolecall.rate_limits (
  slot integer primary key,
  hits integer not null,
  expires_at timestamptz(3) not null
)`,
  ],
  down: ['drop table if exists rolecall.rate_limits, rolecall.refresh_tokens, rolecall.token_chains'],
  objects: ['token_chains', 'refresh_tokens', 'rate_limits'].map((name) => ({
    kind: 'table',
    name,
    rights: ['select', 'insert', 'update', 'delete'],
  })),
};
