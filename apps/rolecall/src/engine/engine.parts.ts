import type { RedisStore, StampedCache, Verifier } from '#cache';
import type { CachedFacts, FactsReader, PermissionService } from '#permissions';
import type { Policy } from '#policy';
import type { Store } from '#store';
import type { Config } from '../config/config.js';
import type { ChangeFeed } from './changes/change-feed.js';
import type { PolicyFile } from './policy/policy-file.js';
import type { DataProblems } from './source/data-problems.js';
import type { LiveSource } from './source/live-source.js';

export interface EngineParts {
  readonly config: Config;
  readonly permissions: PermissionService;
  readonly policy: () => Policy;
  readonly policyFile: PolicyFile;
  readonly source: LiveSource;
  readonly feed: ChangeFeed;
  readonly cache: StampedCache<CachedFacts>;
  readonly verifier: Verifier<CachedFacts>;
  readonly redis: RedisStore | undefined;
  readonly reader: FactsReader;
  readonly store: Store;
  readonly problems: DataProblems;
}
