import type { Kysely } from 'kysely';
import { findDuplicateMembers, findUnknownRoles, type Source } from '#directory';
import { didYouMean, quote, type Policy } from '#policy';
import { count, ok, warning, type Verdict } from './finding.js';

const MAX_ROLES = 20;
const MAX_DUPLICATES = 5;

/** Escapes what a terminal would hide or obey, such as a no-break space. */
function visible(text: string): string {
  return quote(text).replace(/(?! )[\p{C}\p{Z}]/gu, (hidden) => `\\u{${(hidden.codePointAt(0) ?? 0).toString(16)}}`);
}

export async function checkRoles(db: Kysely<unknown>, { users, members }: Source, policy: Policy): Promise<Verdict[]> {
  const places = [
    { place: members, known: [...policy.orgRoles.keys()], noun: 'member row', kind: 'organization role' },
    { place: users, known: [...policy.platformRoles.keys()], noun: 'user', kind: 'platform role' },
  ];
  const verdicts: Verdict[] = [];
  for (const { place, known, noun, kind } of places) {
    if (!place) continue;
    const unknown = await findUnknownRoles(db, place, known, MAX_ROLES);
    for (const { name, rows } of unknown) {
      verdicts.push(
        warning(
          `The ${kind} ${visible(name)} (${count(rows, noun)}) is not in the policy, so it grants nothing.${didYouMean(name, known)}`,
          'Add it to the policy, or correct the rows after checking that they should hold the role.',
        ),
      );
    }
    const more = (unknown[0]?.total ?? 0) - unknown.length;
    if (more > 0)
      verdicts.push(
        warning(`Not listed: ${count(more, `rarer unknown ${kind}`)}.`, 'Fix those above, and run this again.'),
      );
  }
  return verdicts.length > 0 ? verdicts : [ok('The policy knows every stored role.')];
}

export async function checkMembers(db: Kysely<unknown>, source: Source): Promise<Verdict> {
  const duplicates = await findDuplicateMembers(db, source, MAX_DUPLICATES);
  const [first] = duplicates;
  if (!first) return ok('Nobody has two member rows in one organization.');
  const examples = duplicates.map(
    ({ userId, organizationId, rows }) => `${visible(userId)} in ${visible(organizationId)} (${rows} rows)`,
  );
  return warning(
    `${count(first.total, 'duplicated membership')}, such as ${examples.join(', ')}. ` +
      'A user holds the roles of all their rows, so changing one row may revoke nothing.',
    'Keep one row for each user and organization.',
  );
}
