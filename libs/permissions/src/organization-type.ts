import type { Facts } from '#policy';

/** To a question about an organization of one type, one of any other type does not exist. */
export function ofType(facts: Facts, type: string | undefined): Facts {
  const { organization } = facts;
  return type === undefined || !organization || organization.type === type ? facts : { ...facts, organization: null };
}
