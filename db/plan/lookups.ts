import type { BaseIndex, Source } from '#directory';

export interface Lookup extends BaseIndex {
  /** What is slow without it. */
  readonly purpose: string;
}

const PURPOSES: Record<BaseIndex['name'], string> = {
  id: 'each check that misses the cache',
  user: 'each check that misses the cache',
  user_organization: "each list of a user's organizations",
  organization_user: 'each page of a list of members',
  parent: 'each list of the organizations below another',
  organization: 'each check that misses the cache',
  join: 'the checks and lists that join it',
  resources: 'each filter and list of resources',
  resource: 'each check on a resource, and each list of its users',
  holder: 'each check, filter and list of resources',
};

export function lookupsOf(source: Source): Lookup[] {
  return source.base.indexes.map((index) => ({ ...index, purpose: PURPOSES[index.name] }));
}
