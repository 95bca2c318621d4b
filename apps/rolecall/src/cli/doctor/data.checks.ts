import type { Kysely } from 'kysely';
import {
  findDuplicateMembers,
  findMalformedRoles,
  findTreeFaults,
  findUnknownRoles,
  MAX_TREE_DEPTH,
  printable,
  withNamedRolesOnly,
  type Source,
} from '#directory';
import { didYouMean, quote, type Policy } from '#policy';
import { count } from '../count.js';
import { ok, warning, type Verdict } from './finding.js';

export const MAX_ROLES = 20;
export const MAX_EXAMPLES = 5;

export const visible = (text: string): string => printable(quote(text));

export function unlistedRoles(listed: readonly { readonly total: number }[], kind: string): Verdict[] {
  const more = (listed[0]?.total ?? 0) - listed.length;
  return more > 0
    ? [warning(`Not listed: ${count(more, `rarer unknown ${kind}`)}.`, 'Fix those above, and run this again.')]
    : [];
}

export async function checkRoles(db: Kysely<unknown>, source: Source, policy: Policy): Promise<Verdict[]> {
  const places = [
    { scope: 'organization', known: [...policy.orgRoles.keys()], noun: 'member row' },
    { scope: 'platform', known: [...policy.platformRoles.keys()], noun: 'user' },
  ] as const;
  const verdicts: Verdict[] = [];
  for (const { scope, known, noun } of places) {
    const kind = `${scope} role`;
    const unknown = await findUnknownRoles(db, withNamedRolesOnly(source), scope, known, MAX_ROLES);
    for (const { name, rows } of unknown) {
      const role = `The ${kind} ${visible(name)} (${count(rows, noun)})`;
      verdicts.push(
        scope === 'organization' && policy.placeholders.has(name)
          ? warning(`${role} has \`holders: none\`, so it grants nothing.`, 'Give those members another role.')
          : warning(
              `${role} is not in the policy, so it grants nothing.${didYouMean(name, known)}`,
              'Add it to the policy, or correct the rows after checking that they should hold the role.',
            ),
      );
    }
    verdicts.push(...unlistedRoles(unknown, kind));
  }
  return verdicts.length > 0 ? verdicts : [ok('Every stored role is in the policy, or defined at run time.')];
}

export async function checkMembers(db: Kysely<unknown>, source: Source): Promise<Verdict> {
  const duplicates = await findDuplicateMembers(db, source, MAX_EXAMPLES);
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

const TREE_FAULTS = {
  cycle: [
    'In or below a cycle',
    'Whoever belongs to one organization of a cycle counts as above all the others: clear one parent.',
  ],
  depth: [`With more than ${MAX_TREE_DEPTH} ancestors`, `Only the nearest ${MAX_TREE_DEPTH} count: flatten the tree.`],
  dangling: [
    'With a parent that does not exist',
    'Clear the parent, or whoever creates that id will stand above them.',
  ],
} as const;

export async function checkTree(db: Kysely<unknown>, source: Source): Promise<Verdict[]> {
  const verdicts = (await findTreeFaults(db, source, MAX_EXAMPLES)).map(({ fault, total, examples }) => {
    const [what, fix] = TREE_FAULTS[fault];
    return warning(`${what}: ${count(total, 'organization')}, such as ${examples.map(visible).join(', ')}.`, fix);
  });
  return verdicts.length > 0 ? verdicts : [ok(`The tree has no cycle, and is at most ${MAX_TREE_DEPTH} deep.`)];
}

export async function checkDefinitions(db: Kysely<unknown>, source: Source): Promise<Verdict> {
  const malformed = await findMalformedRoles(db, source);
  if (malformed.length === 0) return ok('Every role that an organization defines can be read.');
  const total = malformed.reduce((sum, { rows }) => sum + rows, 0);
  const examples = malformed
    .slice(0, MAX_EXAMPLES)
    .map(({ example: [id, role] }) => `${visible(role ?? '')} in ${visible(id ?? '')}`);
  return warning(
    `${count(total, 'malformed role row')}, such as ${examples.join(', ')}. Such a row grants nothing.`,
    'Store the permission as JSON such as {"project":["create"]}.',
  );
}
