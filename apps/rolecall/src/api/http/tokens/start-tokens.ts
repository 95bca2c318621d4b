import { setTimeout as sleep } from 'node:timers/promises';
import type { INestApplicationContext } from '@nestjs/common';
import { IdentityProvider, ProviderKeys, TokenService, TokenTables } from '#tokens';
import { Config } from '../../../config/config.js';
import { Engine } from '../../../engine/index.js';
import type { Logger } from '../../../telemetry/logger.js';
import { Dispatcher } from '../../dispatch/dispatcher.js';
import { loadSigner } from './load-signer.js';
import { serveTokens } from './serve-tokens.js';

const PRUNE_INTERVAL_MS = 60_000;

/** Imported only when token exchange is on, and called before the application listens. Resolves to its stop. */
export async function startTokens(app: INestApplicationContext, log: Logger): Promise<() => Promise<void>> {
  const config = app.get(Config);
  const engine = app.get(Engine);
  const { idpIssuer: issuer, idpAudience: audience, idpJwksUrl } = config;
  if (!issuer || !audience || !idpJwksUrl) throw new Error('Token exchange is only partly configured.');

  const signer = await loadSigner(config);
  const keys = new ProviderKeys(idpJwksUrl, config.idpJwksCooldownMs);
  const tables = new TokenTables(engine.store);
  const service = new TokenService({
    provider: new IdentityProvider(keys, { issuer, audience, refusedKeyIds: signer.keyIds }),
    signer,
    tables,
    reader: engine.reader,
    policy: engine.policy,
    accessTtlMs: config.tokenTtlMs,
    chainTtlMs: config.tokenChainTtlMs,
    perAddress: config.tokenAddressLimit,
    perUser: config.tokenUserLimit,
  });

  serveTokens(app.get(Dispatcher), { service, signer, engine, proxyHops: config.tokenProxyHops });
  log.info({ keyIds: signer.keyIds }, 'Token exchange is on, and signs with the first of these keys');

  const stopping = new AbortController();
  const pruning = keepPruning(tables, engine, log, stopping.signal);
  return () => {
    stopping.abort();
    return pruning;
  };
}

async function keepPruning(tables: TokenTables, { reader }: Engine, log: Logger, signal: AbortSignal): Promise<void> {
  while (await sleep(PRUNE_INTERVAL_MS, true, { signal, ref: false }).catch(() => false)) {
    if (!reader.hasStore()) continue;
    await tables.prune(signal).catch((err: unknown) => {
      log.warn({ err }, 'Pruning expired tokens failed, and will be tried again');
    });
  }
}
