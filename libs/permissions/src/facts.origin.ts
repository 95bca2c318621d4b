import { isDeepStrictEqual } from 'node:util';
import { Ajv } from 'ajv';
import type { Origin } from '#cache';
import type { Directory } from '#directory';
import type { Facts, Policy } from '#policy';
import { CachedFacts } from './cached-facts.js';

const record = (properties: Record<string, object>, nullable = false): object => ({
  type: nullable ? ['object', 'null'] : 'object',
  properties,
  required: Object.keys(properties),
});
const text = { type: 'string' };
const optionalText = { type: ['string', 'null'] };
const names = { type: 'array', items: text };
const placement = { id: text, type: optionalText, membership: record({ roles: names, managerId: optionalText }, true) };

const isStored = new Ajv({ allowUnionTypes: true }).compile<{ facts: Facts }>(
  record({
    facts: {
      type: 'object',
      required: ['user'],
      properties: {
        user: record({ id: text, email: optionalText, disabled: { type: 'boolean' }, platformRoles: names }, true),
        organization: record({ ...placement, ancestors: { type: 'array', items: record(placement) } }, true),
      },
    },
  }),
);

/** The part of the facts that is the same for every user. */
function impersonal({ organization }: Facts): unknown {
  return organization && [organization, ...organization.ancestors].map(({ id, type }) => [id, type]);
}

/** Where the cache gets facts from, and how it writes them down for Redis. */
export function factsOrigin(
  directory: Directory,
  policy: () => Policy,
  onUnknownRoles: (names: readonly string[]) => void,
): Origin<CachedFacts> {
  return {
    async load(subjects, now) {
      const loaded = await directory.loadFacts(subjects, now);
      return loaded.map(({ facts, until }) => {
        const value = new CachedFacts(facts);
        onUnknownRoles(value.under(policy()).unknownRoles);
        return { value, until };
      });
    },
    ancestors: ({ facts }) => facts.organization?.ancestors.map(({ id }) => id) ?? [],
    differences({ userId, organizationId }, held, fresh) {
      const [was, is] = [held.value.facts, fresh.value.facts];
      if (held.until === fresh.until && isDeepStrictEqual(was, is)) return [];
      const others = isDeepStrictEqual(impersonal(was), impersonal(is)) ? [] : [{ organizationId }];
      return [{ userId, organizationId }, ...others];
    },
    // A reader takes the facts alone and applies its own policy. The set shows an operator what they gave.
    encode(cached) {
      const { permissions, conditionalPermissions } = cached.under(policy());
      return { facts: cached.facts, policy: policy().version, permissions, conditionalPermissions };
    },
    decode: (stored) => (isStored(stored) ? new CachedFacts(stored.facts) : undefined),
  };
}
