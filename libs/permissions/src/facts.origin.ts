import { isDeepStrictEqual } from 'node:util';
import type { Origin } from '#cache';
import type { Facts, Policy } from '#policy';
import { CachedFacts } from './cached-facts.js';
import type { FactsReader } from './facts.reader.js';
import { holdsFacts } from './facts.schema.js';

/** The part of the facts that is the same for every user. */
function impersonal({ organization }: Facts): unknown {
  return organization && [organization, ...organization.ancestors].map(({ id, type }) => [id, type]);
}

/** Where the cache gets facts from, and how it writes them down for Redis. */
export function factsOrigin(
  reader: FactsReader,
  policy: () => Policy,
  report: (unknownRoles: readonly string[], problems: readonly string[]) => void,
): Origin<CachedFacts> {
  return {
    async load(subjects, now) {
      const loaded = await reader.load(subjects, now);
      return loaded.map(({ facts, until, problems = [] }) => {
        const value = new CachedFacts(facts);
        report(value.under(policy()).unknownRoles, problems);
        return { value, until };
      });
    },
    ancestors: (cached) => cached.ancestors,
    differences(subject, held, fresh) {
      const { userId, organizationId } = subject;
      const [was, is] = [held.value.of(subject), fresh.value.of(subject)];
      if (held.until === fresh.until && isDeepStrictEqual(was, is)) return [];
      const others = isDeepStrictEqual(impersonal(was), impersonal(is)) ? [] : [{ organizationId }];
      return [{ userId, organizationId }, ...others];
    },
    // A reader takes the facts alone and applies its own policy. The set shows an operator what they gave.
    encode(cached, subject) {
      const { permissions, conditionalPermissions } = cached.under(policy());
      return { facts: cached.of(subject), policy: policy().version, permissions, conditionalPermissions };
    },
    decode: (stored) => (holdsFacts(stored) ? new CachedFacts(stored.facts) : undefined),
  };
}
