import { isDeepStrictEqual } from 'node:util';
import type { Origin } from '#cache';
import { resourceChange } from '#changes';
import type { FactKeys, LoadedFacts } from '#directory';
import { mapInSlices, type Facts, type Policy, type ResourceName } from '#policy';
import { CachedFacts } from './cached-facts.js';
import type { FactsReader } from './facts.reader.js';
import { holdsFacts } from './facts.schema.js';

/** Hundreds of entries are written for Redis in one go, and read back likewise, so each must be small. */
const MAX_SHARED_SIZE = 16 * 1024;
const MAX_SHOWN_PERMISSIONS = 200;

/** The part of the facts that is the same for every user. */
function impersonal({ organization }: Facts): unknown {
  return (
    organization && [
      organization.attributes,
      [organization, ...organization.ancestors].map(({ id, type }) => [id, type]),
    ]
  );
}

const resourcesIn = ({ resource }: Facts): ResourceName[] => (resource ? [resource, ...resource.ancestors] : []);

/** The same for the resource, if there is one. */
function ofResource(facts: Facts): unknown {
  const { resource, organization } = facts;
  return resource && [resource.attributes, resource.detached, organization?.id, resourcesIn(facts).map(({ id }) => id)];
}

/** An event names a resource by its type and id, where a trigger names a table's key. */
function keysOf({ keys, resources }: LoadedFacts): FactKeys | undefined {
  if (!keys || !resources) return keys;
  return {
    ...keys,
    personal: keys.personal.concat(resources.flatMap((it) => resourceChange(it).organizationId ?? [])),
  };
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
      return mapInSlices(loaded, (found) => {
        const { facts, until, problems = [] } = found;
        const value = new CachedFacts(facts, keysOf(found));
        report(value.under(policy()).unknownRoles, problems);
        return { value, until };
      });
    },
    ancestors: (cached) => cached.ancestors,
    keys: (cached) => cached.keys,
    differences(subject, held, fresh) {
      const { userId, organizationId = held.value.resourceOrganization } = subject;
      const [was, is] = [held.value.of(subject), fresh.value.of(subject)];
      if (held.until === fresh.until && isDeepStrictEqual(was, is)) return [];
      if (!isDeepStrictEqual(ofResource(was), ofResource(is)))
        return [{ userId }, ...resourcesIn(was).map(resourceChange)];
      const others = isDeepStrictEqual(impersonal(was), impersonal(is)) ? [] : [{ organizationId }];
      return [{ userId, organizationId }, ...others];
    },
    // A reader takes the facts alone and applies its own policy. The set shows an operator what they gave.
    encode(cached, subject) {
      const current = policy();
      // With no facts in it, the entry sends its reader to Postgres.
      if (cached.size > MAX_SHARED_SIZE) return { tooLarge: true };
      const keys = cached.keys && { personal: cached.keys[0], common: cached.keys[1] };
      const stored = { facts: cached.of(subject), ...(keys && { keys }), policy: current.version };
      if (!cached.isResolved(current)) return stored;
      const { permissions, conditionalPermissions } = cached.under(current);
      const isShown = permissions.length + conditionalPermissions.length <= MAX_SHOWN_PERMISSIONS;
      return isShown ? { ...stored, permissions, conditionalPermissions } : stored;
    },
    decode: (stored) => (holdsFacts(stored) ? new CachedFacts(stored.facts, stored.keys) : undefined),
  };
}
