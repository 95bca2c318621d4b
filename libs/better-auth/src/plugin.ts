import type { AuthContext, BetterAuthPlugin } from 'better-auth';
import { enforceWrites } from './enforcing.adapter.js';
import { resolveSubjects, type Subjects } from './events.js';
import { parseNatsUrls } from './nats-address.js';
import { keyAuthenticator, type NatsKeyOptions } from './nats-key.js';
import { installPreflight, preflightHooks } from './preflight.hooks.js';
import { Preflight } from './preflight.js';
import { Publisher } from './publisher.js';
import { publishWrites } from './publishing.adapter.js';
import { RolecallApi, validateEnforceOptions, type EnforceOptions } from './rolecall.api.js';
import { transferOwnership } from './transfer.endpoint.js';
import { warnerOf } from './warner.js';
import { observedModels } from './write-events.js';
import { modelNamer } from './writes.js';

export interface RolecallOptions extends NatsKeyOptions {
  /**
   * `nats://host:4222` or `tls://…`, with `user:password@` or `token@` if needed. Several are comma-separated.
   * `false` publishes nothing, for a Rolecall with triggers. An unset variable is an error rather than the same.
   */
  natsUrl: string | false;
  /** Only where the server's subjects are renamed. */
  subjects?: Partial<Subjects>;
  /** The name that the source mapping gives to teams, under `resources`. `team` unless given. `false` publishes nothing about teams. */
  teamResourceType?: string | false;
  /** How many events may wait for NATS. 10,000 unless given. */
  maxQueuedEvents?: number;
  /** Holds every change of a member to the policy's `assigns` and `holders`. */
  enforce?: EnforceOptions;
}

export interface RolecallPlugin {
  id: 'rolecall';
  init: (context: AuthContext) => void;
  hooks?: BetterAuthPlugin['hooks'];
  endpoints: { transferOwnership: ReturnType<typeof transferOwnership> };
}

export function rolecall(options: RolecallOptions): RolecallPlugin {
  const { enforce, maxQueuedEvents: maxQueued = 10_000, teamResourceType: teamType = 'team' } = options;
  const addresses = options.natsUrl !== false && parseNatsUrls(options.natsUrl, keyAuthenticator(options));
  const subjects = resolveSubjects(options.subjects);
  if (!Number.isInteger(maxQueued) || maxQueued < 1) {
    throw new TypeError('rolecall: maxQueuedEvents must be a positive integer.');
  }
  if (teamType !== false && (typeof teamType !== 'string' || teamType === '')) {
    throw new TypeError('rolecall: teamResourceType must be the name of a type of resource, or false.');
  }
  if (enforce) validateEnforceOptions(enforce);

  return {
    id: 'rolecall',
    init(context): void {
      const warn = warnerOf(context);
      const nameOf = modelNamer(context);
      if (addresses) {
        const publisher = new Publisher({ addresses, subjects, teamType, maxQueued, warn });
        const models = observedModels(context, teamType !== false);
        publishWrites(context.adapter, nameOf, models, (events) => publisher.publish(events));
      }
      // Outermost, so that a refusal rolls back before anything is published. With no members there is nothing to judge.
      if (enforce && 'member' in context.tables) {
        const api = new RolecallApi(enforce, warn);
        enforceWrites(context.adapter, nameOf, api);
        if (enforce.askBeforeHooks !== false) installPreflight(context.adapter, new Preflight(context.adapter, api));
      }
    },
    ...(enforce && enforce.askBeforeHooks !== false && { hooks: preflightHooks() }),
    endpoints: { transferOwnership: transferOwnership(enforce) },
  };
}
