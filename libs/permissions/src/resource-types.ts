import type { MappedResource } from '#directory';
import { RolecallError } from '#operations';
import { didYouMean, quote, type Facts } from '#policy';
import type { FactsReader } from './facts.reader.js';
import { unavailable } from './unavailable.js';

/** The types of resource that the source mapping has. */
export class ResourceTypes {
  constructor(private readonly reader: Pick<FactsReader, 'directory'>) {}

  has(type: string): boolean {
    return this.#all().has(type);
  }

  /** Undefined for `organization`. Throws for a type that is not mapped. */
  require(type: string, field: string): MappedResource | undefined {
    const all = this.#all();
    if (type === 'organization' || all.has(type)) return all.get(type);
    const known = ['organization', ...all.keys()];
    const hint = didYouMean(type, known) || ` The types are ${known.join(', ')}.`;
    throw new RolecallError(
      'invalid_request',
      `${field} ${quote(type)} is not under resources in the source mapping.${hint}`,
    );
  }

  #all(): ReadonlyMap<string, MappedResource> {
    try {
      return this.reader.directory.source.resources;
    } catch (error) {
      throw unavailable(error);
    }
  }
}

/** To a question about one organization, a resource of any other does not exist. */
export function inOrganization(facts: Facts, organizationId: string | undefined): Facts {
  const isForeign = facts.resource && organizationId !== undefined && facts.organization?.id !== organizationId;
  return isForeign ? { user: facts.user, resource: null } : facts;
}
