/** Whether a row with this id has gone since then, so that any row which has the id now is another's. All three are SQL. */
const departed = (kind: string, id: string, since: string): string => `exists (
  select from rolecall.departures
  where kind = '${kind}' and id_hash in ('', sha256(convert_to(${id}, 'UTF8'))) and at > ${since})`;

/** For a platform grant. One in an organization is tied to member rows instead. */
export const userDeparted = (grant: string): string => departed('user', `${grant}.user_id`, `${grant}.created_at`);

/** For a custom role. An update is what adopts it for the organization of today. */
export const organizationDeparted = (role: string): string =>
  `(${role}.organization_id is not null and ${departed('organization', `${role}.organization_id`, `${role}.updated_at`)})`;
