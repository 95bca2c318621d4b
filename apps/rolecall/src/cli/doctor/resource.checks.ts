import type { Kysely } from 'kysely';
import { findResourceFaults, findUnknownResourceRoles, MAX_TREE_DEPTH, type Source } from '#directory';
import { didYouMean, resourceTypeOf, type Policy } from '#policy';
import { findUnmappedTypes } from '../../engine/policy/unmapped-types.js';
import { count } from '../count.js';
import { MAX_EXAMPLES, MAX_ROLES, unlistedRoles, visible } from './data.checks.js';
import { error, ok, warning, type Verdict } from './finding.js';

export function checkResourceTypes(source: Source, policy: Policy): Verdict[] {
  return findUnmappedTypes(policy, source).map(({ message, fix }) => error(message, fix));
}

export async function checkResourceRoles(db: Kysely<unknown>, source: Source, policy: Policy): Promise<Verdict[]> {
  const verdicts: Verdict[] = [];
  for (const [type, resource] of source.resources) {
    const { roles, inherit } = resourceTypeOf(policy, type);
    const known = [...roles.keys()];
    const unknown = await findUnknownResourceRoles(db, resource, known, MAX_ROLES);
    const hides = inherit === 'unless-member' ? ', and still replaces what its holders have from above' : '';
    verdicts.push(
      ...unknown.map(({ name, rows }) =>
        warning(
          `The ${type} role ${visible(name)} (${count(rows, 'row')}) is not in the policy, so it grants nothing${hides}.${didYouMean(name, known)}`,
          `Add it to the policy under resources.${type}.roles, or correct the rows after checking that they should hold the role.`,
        ),
      ),
      ...unlistedRoles(unknown, `${type} role`),
    );
  }
  return verdicts;
}

const FAULTS = {
  cycle: ['In or below a cycle', 'Nothing is passed down from a cycle or from above it: clear one parent.'],
  depth: [
    `With more than ${MAX_TREE_DEPTH} of their type above them`,
    `Only the nearest ${MAX_TREE_DEPTH} pass anything down, and the organization does not: flatten the tree.`,
  ],
  dangling: [
    'With a parent that does not exist',
    'Nothing is passed down to them, until someone creates that id and stands above them: correct the parent.',
  ],
  foreign: ['With a parent outside their organization', 'Nothing is passed down to them: correct the parent.'],
  repeated: [
    'With an id that several rows have',
    'Such a resource counts as none, so every check on it is denied. Map a unique id, and join only what gives one row.',
  ],
} as const;

export async function checkResourceRows(db: Kysely<unknown>, source: Source): Promise<Verdict[]> {
  const verdicts: Verdict[] = [];
  for (const [type, resource] of source.resources) {
    for (const { fault, total, examples } of await findResourceFaults(db, resource, MAX_EXAMPLES)) {
      const [what, fix] = FAULTS[fault];
      const which = `${count(total, 'resource')} of the type ${type}, such as ${examples.map(visible).join(', ')}`;
      verdicts.push(warning(`${what}: ${which}.`, fix));
    }
  }
  return verdicts.length > 0 ? verdicts : [ok('Every resource has an id of its own, and a sound way up.')];
}
