import type { Kysely } from 'kysely';
import { findGuesses, findHazards, findShadowedRoles, findSharedRoleNames, printable, type Source } from '#directory';
import { quote, type Policy } from '#policy';
import { readDocument } from '../../config/read-document.js';
import { error, ok, warning, type Verdict } from './finding.js';

/** Its reads open transactions of their own. */
export async function checkMapping(db: Kysely<unknown>, source: Source, path?: string): Promise<Verdict[]> {
  const verdicts = [
    ...(await findHazards(db, source)).map(({ certain, message, fix }) => (certain ? error : warning)(message, fix)),
    ...(path === undefined ? [] : await checkGuesses(path)),
  ];
  return verdicts.length > 0 ? verdicts : [ok('Every column that looks as if it ends access is read or ignored.')];
}

async function checkGuesses(path: string): Promise<Verdict[]> {
  return findGuesses((await readDocument(path)).toString()).map(({ line, text }) =>
    warning(
      `Line ${line} of ${path} is a guess by \`rolecall init\`: \`${text}\`. If it is wrong, pending or suspended people may be let in.`,
      "Compare it with your application's code, and then delete the comment at the end of that line.",
    ),
  );
}

/** The holders of an organization's own role also get all that the policy, or a role of every organization, gives to its name. */
export async function checkSharedNames(db: Kysely<unknown>, source: Source, policy: Policy): Promise<Verdict[]> {
  const giving = [...policy.orgRoles].filter(([, role]) => role.allow.size + role.below.size + role.assigns.length > 0);
  const shared = await findSharedRoleNames(
    db,
    source,
    giving.map(([name]) => name),
  );
  const twice =
    (rival: string, fix: string) =>
    ({ name, organizationId }: (typeof shared)[number]): Verdict =>
      warning(
        printable(
          `The organization ${quote(organizationId)} defines a role of its own named ${quote(name)}, and ${rival}. ` +
            'Its holders get the permissions of both.',
        ),
        `${fix} If that is meant, list the column of names under \`ignore\` where the mapping reads it.`,
      );
  return [
    ...shared.map(twice('so does the policy', "Rename one of them, or remove the policy's.")),
    ...(await findShadowedRoles(db, source)).map(
      twice(
        'a role of every organization has that name too',
        'Rename one of them, or in place of organizationRoles join the permissions to members, with `permissionName`.',
      ),
    ),
  ];
}
