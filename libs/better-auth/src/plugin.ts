import type { BetterAuthPlugin } from 'better-auth';
import { resolveSubjects, type Subjects } from './events.js';
import { parseNatsUrls } from './nats-address.js';
import { Publisher } from './publisher.js';
import { publishWrites } from './publishing.adapter.js';
import { modelNamer } from './writes.js';

export interface RolecallOptions {
  natsUrl: string;
  subjects?: Partial<Subjects>;
  maxQueuedEvents?: number;
}

export function rolecall(options: RolecallOptions): BetterAuthPlugin {
  const addresses = parseNatsUrls(options.natsUrl);
  const subjects = resolveSubjects(options.subjects);
  return {
    id: 'rolecall',
    init(context): void {
      const warn = (message: string): void => {
        context.logger.warn(`rolecall: ${message}`);
      };
      const publisher = new Publisher({ addresses, subjects, maxQueued: options.maxQueuedEvents ?? 10_000, warn });
      publishWrites(context.adapter, modelNamer(context), (events) => publisher.publish(events));
    },
  };
}
