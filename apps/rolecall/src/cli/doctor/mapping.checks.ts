import type { Kysely } from 'kysely';
import { findHazards, findSharedRoleNames, printable, type Source } from '#directory';
import { quote, type Policy } from '#policy';
import { error, ok, warning, type Verdict } from './finding.js';

/** Its reads open transactions of their own. */
export async function checkMapping(db: Kysely<unknown>, source: Source): Promise<Verdict[]> {
  const verdicts = (await findHazards(db, source)).map(({ certain, message, fix }) =>
    (certain ? error : warning)(message, fix),
  );
  return verdicts.length > 0 ? verdicts : [ok('Every column that looks as if it ends access is read or ignored.')];
}

/** The holders of an organization's own role also get all that the policy gives to its name. */
export async function checkSharedNames(db: Kysely<unknown>, source: Source, policy: Policy): Promise<Verdict[]> {
  const giving = [...policy.orgRoles].filter(([, role]) => role.allow.size + role.below.size + role.assigns.length > 0);
  const shared = await findSharedRoleNames(
    db,
    source,
    giving.map(([name]) => name),
  );
  return shared.map(({ name, organizationId }) =>
    warning(
      printable(
        `The organization ${quote(organizationId)} defines a role of its own named ${quote(name)}, and so does the ` +
          'policy. Its holders get the permissions of both.',
      ),
      "Rename one of them, or remove the policy's. If that is meant, list the column of names under `ignore` in organizationRoles.",
    ),
  );
}
